/// <reference types="vite/client" />
import type { TestConvex } from "convex-test";
import type { GenericSchema, SchemaDefinition } from "convex/server";
import schema from "../component/schema.js";

/** What `convexTest` returns, for any schema. */
export type TestBackend = Pick<
  TestConvex<SchemaDefinition<GenericSchema, boolean>>,
  "registerComponent" | "query" | "mutation" | "finishInProgressScheduledFunctions"
>;

const DEFAULT_NAME = "entitlements";

export { schema };
export const modules = import.meta.glob(["../component/**/*.ts", "!**/*.test.ts"]);

const names = new WeakMap<object, string[]>();

/** Adds the component to a convex-test backend, under the name that `app.use` gives it. */
export function register(
  t: Pick<TestBackend, "registerComponent">,
  name: string = DEFAULT_NAME,
): void {
  t.registerComponent(name, schema, modules);
  names.set(t, [...(names.get(t) ?? []), name]);
}

export function registeredNames(t: object): string[] {
  return names.get(t) ?? [DEFAULT_NAME];
}
