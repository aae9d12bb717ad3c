// A charge that is refunded in full is the whole payment, whatever the amounts say, unless it paid
// only part of an invoice or a refund has failed since. A charge tells neither. So a payment has one
// entry for "all of it" beside its amounts, which those can withdraw, leaving the amounts to decide.
import type { FactOf } from "../../core/facts.js";

/** It has no amount of its own, so that a list of the refunds counts no money twice. */
const WHOLE = { id: "whole", amountMicros: 0, runningTotal: true };

export function whole(payment: string, at: number): FactOf<"refund"> {
  return { kind: "refund", payment, refund: { ...WHOLE, version: { at }, date: at, share: 1 } };
}

/** Withdraws what was said up to `at` or, with no time, whatever is ever said. */
export function notWhole(payment: string, at?: number): FactOf<"refund"> {
  const version = at === undefined ? { generation: 1, at: 0 } : { at, rank: 1 };
  const refund = { ...WHOLE, version, date: version.at, share: 0, reversed: true };
  return { kind: "refund", payment, refund };
}
