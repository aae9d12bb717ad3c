// Checks of what an app passes in. Each error names the field.
import { failure, type ErrorCode } from "../core/errors.js";
import { MAX_ID_LENGTH } from "../core/users.js";

/** A value at a path, with checks that return it narrowed or throw. */
export class Field {
  readonly #code: ErrorCode;
  readonly #path: string;

  constructor(
    code: ErrorCode,
    path: string,
    readonly value: unknown,
  ) {
    this.#code = code;
    this.#path = path;
  }

  fail(problem: string): never {
    throw failure(this.#code, `${this.#path || "The options"} ${problem}.`);
  }

  optional<T>(check: (field: Field) => T): T | undefined {
    return this.value === undefined ? undefined : check(this);
  }

  text(longest: number = MAX_ID_LENGTH): string {
    const { value } = this;
    const isText = typeof value === "string" && value !== "" && value.isWellFormed();
    return isText && value.length <= longest
      ? value
      : this.fail(`must be text of 1 to ${longest} characters`);
  }

  number(rule: string, holds: (value: number) => boolean): number {
    const { value } = this;
    return typeof value === "number" && holds(value) ? value : this.fail(`must be ${rule}`);
  }

  positive(): number {
    return this.number("a finite number above 0", (value) => value > 0 && value < Infinity);
  }

  nonNegative(): number {
    return this.number("a finite number, 0 or more", (value) => value >= 0 && value < Infinity);
  }

  oneOf<const T>(...allowed: T[]): T {
    const found = allowed.find((each) => each === this.value);
    return found ?? this.fail(`must be one of ${allowed.join(", ")}`);
  }

  list(): Field[] {
    if (!Array.isArray(this.value)) this.fail("must be a list");
    return this.value.map((each, index) => new Field(this.#code, `${this.#path}[${index}]`, each));
  }

  /** The fields of an object, or none if it is left out. */
  entries(): [string, Field][] {
    const { value = {} } = this;
    if (typeof value !== "object" || !value || Array.isArray(value)) this.fail("must be an object");
    return Object.entries(value).map(([key, each]) => [key, this.#child(key, each)]);
  }

  /** An object with no keys but these, since a misspelt option would otherwise do nothing. */
  shape<const Key extends string>(...keys: Key[]): Record<Key, Field> {
    const given = new Map(this.entries());
    for (const [key, field] of given) {
      if (!keys.includes(key as Key)) field.fail(`is not an option. Use ${keys.join(", ")}`);
    }
    const all = keys.map((key) => [key, given.get(key) ?? this.#child(key, undefined)]);
    return Object.fromEntries(all) as Record<Key, Field>;
  }

  #child(key: string, value: unknown): Field {
    return new Field(this.#code, this.#path ? `${this.#path}.${key}` : key, value);
  }
}

export function argument(name: string, value: unknown): Field {
  return new Field("invalid_argument", name, value);
}
