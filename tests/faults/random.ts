// Every source of chance in a run, made to follow its seed.
import { createHash } from "node:crypto";

/** A number in [0, 1) that depends on its keys alone, for calls whose order is not fixed. */
export const draw = (...keys) =>
  createHash("sha256").update(keys.join(" ")).digest().readUInt32BE() / 2 ** 32;

/** A stream of its own for each name, so that the customers act alike whatever the faults. */
export function stream(seed, name) {
  let count = 0;
  const next = () => draw(seed, name, count++);
  return {
    next,
    chance: (probability) => next() < probability,
    between: (least, most) => least + Math.floor(next() * (most - least + 1)),
  };
}

/** Seeds the component's jitter and the simulators' ids. Returns the function that undoes it. */
export function seedGlobals(seed) {
  const { random } = Math;
  let count = 0;
  const bytes = (outputLength) =>
    createHash("shake256", { outputLength }).update(`${seed} ${count++}`).digest();
  Math.random = stream(seed, "jitter").next;
  crypto.getRandomValues = (array) => {
    new Uint8Array(array.buffer, array.byteOffset, array.byteLength).set(bytes(array.byteLength));
    return array;
  };
  crypto.randomUUID = () =>
    bytes(16)
      .toString("hex")
      .replace(/(.{8})(.{4}).(.{3}).(.{3})/, "$1-$2-4$3-8$4-");
  return () => {
    Math.random = random;
    delete crypto.getRandomValues;
    delete crypto.randomUUID;
  };
}
