// What crosses the component's boundary, in both directions.
import { v, type Infer } from "convex/values";
import { vCatalogue } from "../core/catalogue.js";
import { vAttribute, vFact, vLookUp, vPaymentStatus } from "../core/facts.js";
import { vTermView } from "../core/term.js";

export const vSettings = v.object({
  catalogue: vCatalogue,
  /** Left out by a caller that knows no worker, which keeps the stored one. */
  worker: v.optional(
    v.object({
      handle: v.string(),
      /** The stores that can be asked about a subscription. */
      refreshes: v.array(v.string()),
    }),
  ),
});
/** What the app's code says, sent with every write. */
export type Settings = Infer<typeof vSettings>;

export const vTranslation = v.object({
  facts: v.array(vFact),
  lookUps: v.optional(v.array(vLookUp)),
  reason: v.optional(v.string()),
});
export type Translation = Infer<typeof vTranslation>;

export const vOutcome = v.union(
  vTranslation.extend({ kind: v.literal("translated") }),
  /** The adapter could not read it. It waits for a replay. */
  v.object({ kind: v.literal("unreadable"), reason: v.string() }),
  /** Its facts could not be stored just now. The worker tries again. */
  v.object({ kind: v.literal("deferred"), reason: v.string() }),
);
/** What became of reading an event. */
export type Outcome = Infer<typeof vOutcome>;

export const vCacheEntry = v.object({ key: v.string(), value: v.string(), expiresAt: v.number() });
export type CacheEntry = Infer<typeof vCacheEntry>;

export const vEventStatus = v.union(
  v.literal("pending"),
  v.literal("applied"),
  v.literal("ignored"),
  v.literal("failed"),
);

export const vEvent = v.object({
  id: v.string(),
  store: v.string(),
  /** The store's own id for it. */
  storeEventId: v.string(),
  type: v.string(),
  status: vEventStatus,
  reason: v.union(v.string(), v.null()),
  receivedAt: v.number(),
});
/** An entry in the event log. */
export type WebhookEvent = Infer<typeof vEvent>;

const vSubscriptionItem = vTermView.extend({
  /** The store's id for the product. */
  productId: v.string(),
  entitlements: v.array(v.string()),
  quantity: v.number(),
  /** The start of the current period, or the time of a one-time purchase. */
  startsAt: v.number(),
});

export const vSubscription = vSubscriptionItem.extend({
  /** The store's id for it. */
  id: v.string(),
  store: v.string(),
  oneTime: v.boolean(),
  /** Another user owns it, and it reaches this one through the `share` policy. */
  shared: v.boolean(),
  /** Every product that it has had. The fields above repeat the one that lasts longest. */
  items: v.array(vSubscriptionItem),
});
/** A purchase that gives access over time, as its store sees it. */
export type Subscription = Infer<typeof vSubscription>;

const vMoney = v.union(v.number(), v.null());

export const vInvoice = v.object({
  /** The store's id for it. */
  id: v.string(),
  store: v.string(),
  status: v.union(...vPaymentStatus.members, v.literal("refunded")),
  /** When it was paid, else when it was raised. */
  date: v.number(),
  /** Millionths of the currency's major unit. Null where the store does not say. */
  amountMicros: vMoney,
  refundedMicros: vMoney,
  currency: v.union(v.string(), v.null()),
  sandbox: v.boolean(),
  url: v.union(v.string(), v.null()),
  lines: v.array(
    v.object({
      product: v.union(v.string(), v.null()),
      productId: v.string(),
      quantity: v.number(),
      amountMicros: vMoney,
      startsAt: v.number(),
      expiresAt: v.union(v.number(), v.null()),
    }),
  ),
  refunds: v.array(
    v.object({ id: v.string(), date: v.number(), amountMicros: vMoney, chargeback: v.boolean() }),
  ),
});
/** One payment, with its refunds. */
export type Invoice = Infer<typeof vInvoice>;

export const vCustomer = v.object({
  /** The id that they sign in with, where one is known. */
  userId: v.string(),
  /** Their other ids. */
  aliases: v.array(v.string()),
  attributes: v.array(vAttribute.extend({ value: v.string() })),
  sandboxAllowed: v.boolean(),
  revocations: v.array(
    v.object({ entitlement: v.string(), at: v.number(), permanent: v.boolean() }),
  ),
});
/** One person or organisation, under all of their ids. */
export type Customer = Infer<typeof vCustomer>;

export const vAuthor = v.object({
  /** Who did it. Default: the subject of the signed-in identity, if there is one. */
  by: v.optional(v.string()),
  reason: v.optional(v.string()),
});
export type Author = Infer<typeof vAuthor>;

export const vHistoryEntry = vAuthor.extend({
  action: v.union(
    v.literal("grant"),
    v.literal("revoke"),
    v.literal("reinstate"),
    v.literal("transfer_in"),
    v.literal("transfer_out"),
  ),
  at: v.number(),
  entitlement: v.optional(v.string()),
  /** Of a grant. */
  expiresAt: v.optional(v.number()),
  /** Of a revocation. */
  permanent: v.optional(v.boolean()),
  /** Of a transfer: the purchase, and the user at the other end unless they have been deleted. */
  store: v.optional(v.string()),
  subscriptionId: v.optional(v.string()),
  otherUserId: v.optional(v.string()),
});
/** Something done to a customer's access, by whom, when and why. */
export type HistoryEntry = Infer<typeof vHistoryEntry>;
