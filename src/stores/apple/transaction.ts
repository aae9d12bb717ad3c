// From a transaction to facts. The type of the notification that brought it is never consulted.
import { failure } from "../../core/errors.js";
import type { Claim, Fact, Item, Refund, Snapshot } from "../../core/facts.js";
import { DAY } from "../../core/time.js";
import type { Renewal, Transaction } from "./payloads.js";

/** A transaction, and what the App Store said of its subscription at the same time. */
export type Purchase = { transaction: Transaction; renewal?: Renewal; status?: number };

/** The values of `status`. */
export const STATUS = { active: 1, expired: 2, billingRetry: 3, grace: 4, revoked: 5 } as const;

/** Sandbox and production number their transactions separately. */
export const SANDBOX_PREFIX = "sandbox:";

const ONE_TIME_TYPES = ["Non-Consumable", "Consumable", "Non-Renewing Subscription"];

/** Apple charges for a renewal up to this long before its period starts. */
const EARLIEST_RENEWAL = DAY;

const MICROS_PER_MILLI = 1000;

/** `revocationPercentage` of a full refund. */
const WHOLE = 100_000;

export function isOneTime({ type }: Transaction): boolean {
  return ONE_TIME_TYPES.includes(type);
}

export function isSandbox({ environment }: Transaction): boolean {
  return environment !== "Production";
}

export function subscriptionId(transaction: Transaction): string {
  return prefixOf(transaction) + transaction.originalTransactionId;
}

/** Not the transaction's id, which a restore can change: one paid period is one payment. */
export function paymentId(transaction: Transaction): string {
  const { type, webOrderLineItemId, purchaseDate } = transaction;
  const id = subscriptionId(transaction);
  return type === "Non-Consumable" ? id : `${id}:${webOrderLineItemId || purchaseDate}`;
}

/** The subscription, its payment and that payment's refund, as one signed transaction has them. */
export function purchaseFacts(purchase: Purchase): Fact[] {
  const { transaction } = purchase;
  const [subscription, payment] = [subscriptionId(transaction), paymentId(transaction)];
  const amountMicros = amountOf(transaction);
  return [
    {
      kind: "subscription",
      id: subscription,
      owner: ownerOf(transaction),
      snapshot: snapshotOf(purchase),
    },
    {
      kind: "payment",
      id: payment,
      aliases: aliasesOf(transaction),
      origin: { id: `app_store:${transaction.transactionId}`, resold: false },
      subscription,
      report: {
        version: { at: transaction.signedDate },
        sandbox: isSandbox(transaction),
        status: "paid",
        date: paidAt(transaction),
        amountMicros,
        currency: transaction.currency?.toUpperCase(),
        lines: [{ ...itemOf(transaction), amountMicros }],
      },
    },
    { kind: "refund", payment, refund: refundOf(transaction) },
  ];
}

function prefixOf(transaction: Transaction): string {
  return isSandbox(transaction) ? SANDBOX_PREFIX : "";
}

/** Lets support staff find a purchase by any transaction. The first is the subscription's own id. */
function aliasesOf(transaction: Transaction): string[] | undefined {
  const { transactionId, originalTransactionId } = transaction;
  if (transactionId === originalTransactionId) return undefined;
  return [prefixOf(transaction) + transactionId];
}

function snapshotOf(purchase: Purchase): Snapshot {
  const { transaction, renewal } = purchase;
  const { signedDate, isUpgraded, transactionReason, additionalTransactionReason } = transaction;
  // A renewal that was charged early can be dated after the upgrade that replaced it.
  const lead = isUpgraded && transactionReason === "RENEWAL" ? EARLIEST_RENEWAL : 0;
  // Naming no payment leaves access to all the payments of the period together.
  const othersMayStand = additionalTransactionReason !== undefined && isRefunded(transaction);
  return {
    version: {
      generation: paidAt(transaction) - lead,
      at: Math.max(signedDate, renewal?.signedDate ?? 0),
    },
    sandbox: isSandbox(transaction),
    payment: othersMayStand ? undefined : paymentId(transaction),
    items: [{ ...itemOf(transaction), quantity: seatsOf(purchase) }],
    startedAt: transaction.originalPurchaseDate,
    handle: isOneTime(transaction) ? transaction.transactionId : undefined,
    willRenew: renewal && renewal.autoRenewStatus !== 0,
    ...standingOf(purchase),
  };
}

function standingOf(purchase: Purchase): Pick<Snapshot, "status" | "graceEndsAt" | "endsAt"> {
  const { transaction, renewal } = purchase;
  const { signedDate, expiresDate = 0, revocationDate } = transaction;
  if (isRevoked(transaction)) return { status: "revoked", endsAt: revocationDate };
  if (isOneTime(transaction)) return { status: "active" };

  const isRunning = signedDate < expiresDate;
  const active = { status: "active", graceEndsAt: null } as const;
  switch (statusOf(purchase)) {
    case STATUS.active:
      return active;
    case STATUS.expired:
      return { status: "expired", graceEndsAt: null };
    case STATUS.billingRetry:
      return { status: "billing_retry", graceEndsAt: isRunning ? expiresDate : null };
    case STATUS.grace:
      return {
        status: "billing_retry",
        graceEndsAt: renewal?.gracePeriodExpiresDate ?? expiresDate,
      };
    case STATUS.revoked:
      // The refund ends access by itself, so that nothing is left to undo if it is reversed.
      return isRefunded(transaction) ? active : { status: "revoked", graceEndsAt: null };
    default:
      // A member who was let back in must not inherit their removal.
      return isShared(transaction) && isRunning ? { status: "active" } : {};
  }
}

/** Older payloads have no `status`, and newer ones may have one that we do not know. */
function statusOf({ transaction, renewal, status }: Purchase): number | undefined {
  if (Object.values(STATUS).some((known) => known === status)) return status;
  if (!renewal) return undefined;
  if (renewal.isInBillingRetryPeriod) {
    return renewal.gracePeriodExpiresDate === undefined ? STATUS.billingRetry : STATUS.grace;
  }
  const { signedDate, expiresDate = 0 } = transaction;
  const { gracePeriodExpiresDate: graceEnd = 0, isInBillingRetryPeriod } = renewal;
  const hasGivenUp = isInBillingRetryPeriod === false && signedDate >= graceEnd;
  if (graceEnd > expiresDate && !hasGivenUp) return STATUS.grace;
  const isOver = signedDate >= expiresDate;
  return isOver && renewal.expirationIntent !== undefined ? STATUS.expired : STATUS.active;
}

function itemOf(transaction: Transaction): Item {
  const { productId, quantity, purchaseDate, offerType, offerDiscountType, price } = transaction;
  const expiresAt = isOneTime(transaction) ? "one_time" : transaction.expiresDate;
  if (expiresAt === undefined) {
    throw failure(
      "unreadable",
      "transaction.expiresDate is missing, and its type is not one-time.",
    );
  }
  const isFree = offerDiscountType === "FREE_TRIAL" || (offerType !== undefined && price === 0);
  const trial = (isFree && expiresAt !== "one_time") || undefined;
  return { ids: [productId], quantity, trial, startsAt: purchaseDate, expiresAt };
}

function seatsOf({ transaction, renewal }: Purchase): number {
  const { quantity = 1, multiSeatInfo, additionalTransactionReason } = transaction;
  const own = Math.max(1, quantity - (multiSeatInfo?.revokedSeatQuantity ?? 0));
  // Where a period has several transactions, only the renewal info counts the seats of them all.
  return additionalTransactionReason ? Math.max(own, renewal?.renewalQuantity ?? 0) : own;
}

function amountOf(transaction: Transaction): number | undefined {
  const { price, multiSeatInfo, additionalTransactionReason } = transaction;
  if (isShared(transaction) || price === 0) return 0;
  if (!multiSeatInfo) return price === undefined ? undefined : price * MICROS_PER_MILLI;
  // `price` is an average per seat, and the tiers of added seats leave out their proration.
  if (additionalTransactionReason || !multiSeatInfo.priceTiers?.length) return undefined;
  const total = multiSeatInfo.priceTiers.reduce((sum, tier) => sum + tier.price * tier.quantity, 0);
  return total * MICROS_PER_MILLI;
}

/** Stated even where there is none, since a reversal is only a newer transaction without one. */
function refundOf(transaction: Transaction): Refund {
  const { signedDate, revocationDate, revocationPercentage, quantity = 1 } = transaction;
  const refund = {
    id: paymentId(transaction),
    version: { at: signedDate },
    date: revocationDate ?? signedDate,
  };
  if (isRefunded(transaction)) {
    return { ...refund, endsAccess: true, share: (revocationPercentage ?? WHOLE) / WHOLE };
  }
  const seats = transaction.multiSeatInfo?.revokedSeatQuantity;
  return seats && !isShared(transaction)
    ? { ...refund, share: seats / quantity }
    : { ...refund, reversed: true };
}

function ownerOf(transaction: Transaction): Claim | undefined {
  const { appAccountToken, transactionReason } = transaction;
  if (!appAccountToken) return undefined;
  return {
    reference: appAccountToken.toLowerCase(),
    at: paidAt(transaction),
    setBy: "device",
    fresh: transactionReason === "PURCHASE",
  };
}

/** A renewal is signed when it is charged, which may be before its `purchaseDate`. */
function paidAt({ purchaseDate, signedDate }: Transaction): number {
  return Math.min(purchaseDate, signedDate);
}

/** Someone else paid: a family member, a group's buyer or an organisation. */
function isShared({ inAppOwnershipType }: Transaction): boolean {
  return inAppOwnershipType === "FAMILY_SHARED" || inAppOwnershipType === "ASSIGNED";
}

/** Taken back with no money returned. Older payloads have no `revocationType`. */
function isRevoked(transaction: Transaction): boolean {
  const { revocationDate, revocationType } = transaction;
  const isRemoval = revocationType === "FAMILY_REVOKE" || revocationType === "ASSIGNMENT_REVOKE";
  return revocationDate !== undefined && (isRemoval || isShared(transaction));
}

function isRefunded(transaction: Transaction): boolean {
  return transaction.revocationDate !== undefined && !isRevoked(transaction);
}
