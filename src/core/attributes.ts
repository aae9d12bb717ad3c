import type { Attribute } from "./facts.js";
import { maxOfEach, sortBy } from "./order.js";

/** Twice what RevenueCat allows a customer, reserved keys included. The most recent are kept. */
const MAX_ATTRIBUTES = 200;

/** The newest value of each key. The same in any order. */
export function mergeAttributes(...sets: Attribute[][]): Attribute[] {
  const newest = maxOfEach(
    sets.flat(),
    ({ key }) => key,
    ({ updatedAt, value }) => [updatedAt, value],
  );
  return sortBy(newest, ({ updatedAt, key }) => [updatedAt, key]).slice(-MAX_ATTRIBUTES);
}
