import type { Refund } from "../../core/facts.js";
import type { Translation } from "../store.js";
import { paymentIdOf } from "./invoice.js";
import type { Charge, Reversal } from "./payloads.js";
import { toMicros, type Reading } from "./reading.js";

/** A Charge, for the sum of its refunds so far. */
export function translateCharge(charge: Charge, reading: Reading): Translation {
  const { id, payment_intent, amount_refunded, currency } = charge;
  return against({ payment_intent, charge: id }, reading, {
    id,
    // Within a second, the total only grows.
    version: { at: reading.at, rank: amount_refunded },
    date: reading.at,
    amountMicros: toMicros(amount_refunded, currency),
    runningTotal: true,
  });
}

/** A Refund. It counts from when it is issued, unless it fails, which is final. */
export function translateRefund(refund: Reversal, reading: Reading): Translation {
  const reversed = refund.status === "failed" || refund.status === "canceled";
  return against(refund, reading, {
    id: refund.id,
    version: { generation: Number(reversed), at: reading.at },
    date: refund.created,
    amountMicros: toMicros(refund.amount, refund.currency),
    reversed,
  });
}

/** A Dispute. Only its outcome counts, and an appeal can still change that. */
export function translateDispute(dispute: Reversal, reading: Reading): Translation {
  const won = dispute.status === "won";
  if (!won && dispute.status !== "lost") {
    return { facts: [], reason: `A dispute that is ${dispute.status} does not affect access.` };
  }
  return against(dispute, reading, {
    id: dispute.id,
    version: { at: reading.at, rank: Number(won) },
    // A Dispute does not say when it was closed.
    date: reading.event ? reading.at : dispute.created,
    amountMicros: toMicros(dispute.amount, dispute.currency),
    chargeback: true,
    endsAccess: true,
    reversed: won,
  });
}

function against(
  source: Pick<Reversal, "payment_intent" | "charge">,
  { canAsk, event }: Reading,
  refund: Refund,
): Translation {
  const payment = paymentIdOf(source);
  if (!payment) return { facts: [], reason: "It names no PaymentIntent and no charge." };
  // Whoever lists refunds lists their purchases too.
  const asks = canAsk && event && source.payment_intent && !refund.reversed;
  return {
    facts: [{ kind: "refund", payment, refund }],
    lookUps: asks ? [{ paymentIntent: payment }] : undefined,
  };
}
