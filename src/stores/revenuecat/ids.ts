// Every way in must name a purchase alike, or it would be stored twice.
import type { Scope } from "../../core/facts.js";
import { SECOND } from "../../core/time.js";

type Origin = { store?: string | null; environment?: string | null };

/** Only what is said to be production is. The Test Store never takes money. */
export function isSandbox({ store, environment }: Origin): boolean {
  return environment !== "PRODUCTION" || store === "TEST_STORE";
}

export function scopeOf(origin: Origin): Scope {
  return {
    channel: origin.store ?? undefined,
    sandbox: origin.environment ? isSandbox(origin) : undefined,
  };
}

export function subscriptionId(originalTransactionId: string, sandbox: boolean): string {
  return sandbox ? `sandbox:${originalTransactionId}` : originalTransactionId;
}

/**
 * Stripe's periods share one transaction id, so the period's start is part of the name. All news
 * of a period repeats that start, its refund included. The REST API gives it in whole seconds.
 */
export function paymentId(transactionId: string, purchasedAt: number, sandbox: boolean): string {
  return `${subscriptionId(transactionId, sandbox)}@${Math.floor(purchasedAt / SECOND)}`;
}

/** Play's products are `subscription:basePlan`, and the catalogue may name either. */
export function productIds(productId: string): string[] {
  const colon = productId.indexOf(":");
  return colon > 0 ? [productId, productId.slice(0, colon)] : [productId];
}
