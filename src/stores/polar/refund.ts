import type { Refund } from "../../core/facts.js";
import type { Translation } from "../store.js";
import { changedAt, type Dispute, type Refund as PolarRefund } from "./payloads.js";
import { toMicros, versionOf, type Reading } from "./reading.js";

/** A Refund. It counts once it has succeeded, and may still fail after that. */
export function translateRefund(refund: PolarRefund, reading: Reading): Translation {
  const reversed = refund.status === "failed" || refund.status === "canceled";
  if (!reversed && refund.status !== "succeeded") {
    return { facts: [], reason: `A refund that is ${refund.status} does not affect access.` };
  }
  return against(refund, reading, {
    date: Math.floor(refund.created_at),
    // A subscription's benefits go only with the subscription, which has its own event.
    endsAccess: !!refund.revoke_benefits && !refund.subscription_id,
    reversed,
  });
}

/** A Dispute. Only its outcome counts: one that was prevented is a refund. */
export function translateDispute(dispute: Dispute, reading: Reading): Translation {
  if (dispute.status !== "lost" && dispute.status !== "won") return { facts: [] };
  return against(dispute, reading, {
    date: Math.floor(changedAt(dispute)),
    chargeback: true,
    endsAccess: true,
    reversed: dispute.status === "won",
  });
}

function against(
  source: Dispute | PolarRefund,
  reading: Reading,
  effect: Omit<Refund, "id" | "version">,
): Translation {
  const { id, order_id, amount, tax_amount, currency } = source;
  // `amount` leaves out tax, which the order's total includes.
  const amountMicros = toMicros(amount + (tax_amount ?? 0), currency);
  const refund = { id, version: versionOf(source, reading), amountMicros, ...effect };
  return { facts: [{ kind: "refund", payment: order_id, refund }] };
}
