// Every row belongs to one customer or one purchase, except `settings`, `cache` and `batches`,
// which a routine webhook does not write. So customers' transactions do not conflict.
import { defineSchema, defineTable } from "convex/server";
import { v } from "convex/values";
import { vEntitlement, vRevocation, vSource } from "../core/access.js";
import { vAttribute, vLookUp, vRefund, vReport, vScope, vSnapshot } from "../core/facts.js";
import { vAssignment, vStanding } from "../core/owner.js";
import { vTerm } from "../core/term.js";
import { vCacheEntry, vEventStatus, vHistoryEntry, vSettings } from "./validators.js";

/** A record's first id in its store, and the others by which `aliases` finds it. */
const identity = { store: v.string(), key: v.string(), aliases: v.array(v.string()) };

const cursor = v.union(v.string(), v.null());

export const vBatch = v.union(
  /** Derive every purchase again, under a new catalogue. */
  v.object({ kind: v.literal("rederive"), cursor }),
  /** Find the owners of these customers' purchases again. */
  v.object({
    kind: v.literal("rehome"),
    customerIds: v.array(v.id("customers")),
    cursor,
    /** An entitlement whose carried revocations are lifted on the way. */
    reinstate: v.optional(v.string()),
  }),
  /** Find the owners of a store customer's purchases again. */
  v.object({ kind: v.literal("adopt"), store: v.string(), storeCustomer: v.string(), cursor }),
  /** Bring a purchase's invoices and events after it, from a row that it absorbed if any. */
  v.object({
    kind: v.literal("follow"),
    subscriptionId: v.id("subscriptions"),
    absorbed: v.optional(v.id("subscriptions")),
  }),
  /** Move a merged customer's rows to the one that remains. */
  v.object({ kind: v.literal("merge"), customerId: v.id("customers") }),
);

export const vTask = v.union(
  v.object({ kind: v.literal("lookUp"), question: vLookUp }),
  v.object({ kind: v.literal("refresh"), subscriptionId: v.id("subscriptions") }),
  v.object({ kind: v.literal("replay") }),
);

export default defineSchema({
  /** One row, written only when the app's code changes. Read by every write. */
  settings: defineTable(vSettings),

  /**
   * A row per user id: all that `hasEntitlement` reads. Written only when access or the customer
   * changes, since each write runs the app's gated queries again.
   */
  users: defineTable({
    userId: v.string(),
    /** The digest of `userId`, by which other tables name the user. */
    digest: v.string(),
    customerId: v.id("customers"),
    entitlements: v.array(v.string()),
  })
    .index("by_userId", ["userId"])
    .index("by_digest", ["digest"])
    .index("by_customerId", ["customerId"]),

  /** Written by links, attributes and support staff. Read by every derivation. */
  customers: defineTable({
    userIds: v.array(v.string()),
    guestIds: v.array(v.string()),
    attributes: v.array(vAttribute),
    revocations: v.array(vRevocation),
    tester: v.boolean(),
    /** Set on an emptied row, which stays so that rows not yet moved can find their way. */
    mergedInto: v.optional(v.id("customers")),
  }),

  /** Derived: a row per customer, written whenever one of their purchases changes. */
  entitlements: defineTable({
    customerId: v.id("customers"),
    sources: v.array(vSource),
    states: v.array(vEntitlement),
  }).index("by_customerId", ["customerId"]),

  /** A row per purchase or manual grant: its merged facts, what they give, and its timer. */
  subscriptions: defineTable({
    ...identity,
    snapshots: v.array(vSnapshot),
    claims: v.array(vStanding),
    assignment: v.optional(vAssignment),
    storeCustomer: v.optional(v.string()),
    scope: v.optional(vScope),
    /** Those of earlier owners, which go with the purchase. */
    revocations: v.array(vRevocation),
    /** Users who restored it under the `share` policy. */
    sharedWith: v.optional(v.array(v.string())),
    /** Set on the copy that stands among a sharer's purchases. It has terms and no facts. */
    copyOf: v.optional(v.id("subscriptions")),
    /** When the store was last asked about it, and whether that failed. */
    checkedAt: v.optional(v.number()),
    unreachable: v.optional(v.boolean()),

    customerId: v.optional(v.id("customers")),
    /** Its owner does not follow from its one claim alone, so it is found again on each change. */
    contested: v.optional(v.boolean()),
    terms: v.array(vTerm),
    /** The latest time in its terms; negative if it gives no access over time, like a consumable. */
    reach: v.number(),
    /** The time at which `terms` are to be read, since queries have no clock. */
    asOf: v.number(),
    /** When its status next changes or a check is due. */
    dueAt: v.number(),
    timer: v.optional(v.id("_scheduled_functions")),
    /** When the cron must arm the timer or, if there is one, find that it never fired. */
    sweepAt: v.number(),
  })
    .index("by_store_key", ["store", "key"])
    .index("by_store_storeCustomer", ["store", "storeCustomer"])
    .index("by_customerId", ["customerId"])
    .index("by_customerId_reach", ["customerId", "reach"])
    .index("by_copyOf", ["copyOf"])
    .index("by_sweepAt", ["sweepAt"]),

  /** A row per payment. A refund of an unknown payment waits in a row with no reports. */
  invoices: defineTable({
    ...identity,
    reports: v.array(vReport),
    refunds: v.array(vRefund),
    subscriptionId: v.optional(v.id("subscriptions")),
    /** The purchase's owner, copied for listing. */
    customerId: v.optional(v.id("customers")),
    /** Missing until there is a report. */
    date: v.optional(v.number()),
    coversUntil: v.number(),
  })
    .index("by_store_key", ["store", "key"])
    .index("by_subscriptionId_coversUntil", ["subscriptionId", "coversUntil"])
    .index("by_subscriptionId_customerId", ["subscriptionId", "customerId"])
    .index("by_customerId_date", ["customerId", "date"]),

  /** Finds a subscription or an invoice by any id but its first. */
  aliases: defineTable({
    table: v.union(v.literal("subscriptions"), v.literal("invoices")),
    store: v.string(),
    alias: v.string(),
    key: v.string(),
  }).index("by_table_store_alias", ["table", "store", "alias"]),

  /** Whose a store's customer is. Read for purchases that name no owner. */
  storeCustomers: defineTable({
    store: v.string(),
    key: v.string(),
    claims: v.array(vStanding),
    /** The digest of the user whose claim leads. */
    user: v.string(),
  })
    .index("by_store_key", ["store", "key"])
    .index("by_user", ["user"]),

  /** Transfers that a store has made. Kept, because a purchase that one moved may arrive later. */
  transfers: defineTable({
    store: v.string(),
    key: v.string(),
    at: v.number(),
    customerId: v.id("customers"),
    to: v.string(),
    scope: vScope,
  })
    .index("by_store_key", ["store", "key"])
    .index("by_customerId_at", ["customerId", "at"]),

  /** Written once per user, on request. Read when a store carries one. */
  accountTokens: defineTable({ token: v.string(), userId: v.string() })
    .index("by_token", ["token"])
    .index("by_userId", ["userId"]),

  /** Grants, revocations and changes of owner. Only ever added to. */
  history: defineTable(
    vHistoryEntry.omit("otherUserId").extend({
      customerId: v.id("customers"),
      otherCustomerId: v.optional(v.id("customers")),
    }),
  ).index("by_customerId", ["customerId"]),

  /** Every authentic webhook. Its id makes a redelivery a no-op. */
  webhookEvents: defineTable({
    store: v.string(),
    key: v.string(),
    type: v.string(),
    status: vEventStatus,
    reason: v.optional(v.string()),
    receivedAt: v.number(),
    /** The start of the raw body. A long one goes on in `bodyParts`. */
    body: v.optional(v.string()),
    continues: v.optional(v.boolean()),
    customerId: v.optional(v.id("customers")),
    /** What it is about, kept while that has no owner. */
    awaits: v.optional(v.union(v.id("subscriptions"), v.id("invoices"))),
  })
    .index("by_store_key", ["store", "key"])
    .index("by_status", ["status"])
    .index("by_store", ["store"])
    .index("by_store_status", ["store", "status"])
    .index("by_customerId", ["customerId"])
    .index("by_awaits", ["awaits"]),

  /** The rest of a body that is too long for one document. */
  bodyParts: defineTable({ eventId: v.id("webhookEvents"), text: v.string() }).index("by_eventId", [
    "eventId",
  ]),

  /** Work for the worker. An action runs at most once, so the row stays until it has succeeded. */
  tasks: defineTable({
    store: v.string(),
    task: vTask,
    eventId: v.optional(v.id("webhookEvents")),
    attempts: v.number(),
    error: v.optional(v.string()),
    /** No worker may take it before this: it is leased, or backing off. */
    availableAt: v.number(),
    /** When the cron takes the worker that it sent for as lost. */
    sweepAt: v.number(),
  })
    .index("by_eventId", ["eventId"])
    .index("by_sweepAt", ["sweepAt"]),

  /** Long work in progress. The row lets the cron resume it if its scheduled job is lost. */
  batches: defineTable({ batch: vBatch, sweepAt: v.number() })
    .index("by_batch_kind", ["batch.kind"])
    .index("by_sweepAt", ["sweepAt"]),

  /** The stores' signing keys and access tokens. Written about once an hour. */
  cache: defineTable(vCacheEntry.extend({ store: v.string() })).index("by_store_key", [
    "store",
    "key",
  ]),
});
