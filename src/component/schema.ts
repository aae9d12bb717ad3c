// Every row belongs to one customer or one purchase, except `settings`, `cache` and `batches`,
// which a routine webhook does not write. So customers' transactions do not conflict.
import { defineSchema, defineTable } from "convex/server";
import { v } from "convex/values";
import { vRevocation, vSource } from "../core/access.js";
import { vCause, vEntitlementChange } from "../core/changes.js";
import { vLot, vRate } from "../core/credits.js";
import { vAttribute, vEnrollment, vRefund, vReport, vScope, vSnapshot } from "../core/facts.js";
import { vCacheEntry, vImportRow, vSettings } from "../core/messages.js";
import { vAssignment, vStanding } from "../core/owner.js";
import { vLimit, vTerm } from "../core/term.js";
import { vCreditEntry, vHistoryEntry } from "../core/views/customers.js";
import { vEntitlement } from "../core/views/entitlements.js";
import { vEventStatus, vImportFailure } from "../core/views/operations.js";
import { vBatch, vTask } from "./work.js";

/** A record's first id in its store, and the others by which `aliases` finds it. */
const identity = { store: v.string(), key: v.string(), aliases: v.array(v.string()) };

/** Why some work began. It passes to the work that it starts, and at last to `onChange`. */
const origin = { cause: vCause, quiet: v.optional(v.boolean()) };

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
    enrollments: v.array(vEnrollment),
    revocations: v.array(vRevocation),
    tester: v.boolean(),
    /** Set on the nameless row that holds a deleted customer's purchases. */
    erased: v.optional(v.boolean()),
    /** Set on an emptied row, which stays so that rows not yet moved can find their way. */
    mergedInto: v.optional(v.id("customers")),
  }),

  /** Derived: a row per customer, written whenever one of their purchases changes. */
  entitlements: defineTable({
    customerId: v.id("customers"),
    sources: v.array(vSource),
    states: v.array(vEntitlement),
    /** Entitlements that only a silent import has touched, so that `onChange` knows nothing of them. */
    untold: v.optional(v.array(v.string())),
  }).index("by_customerId", ["customerId"]),

  /** Derived: apart from `entitlements`, so that a renewal does not run `getLimit` again. */
  limits: defineTable({ customerId: v.id("customers"), limits: v.array(vLimit) }).index(
    "by_customerId",
    ["customerId"],
  ),

  /** The digests of deleted user ids and account tokens, so that no event brings them back. */
  erasures: defineTable({
    digest: v.string(),
    /** The digest of the user id: the same, unless this is a token. */
    user: v.string(),
    customerId: v.id("customers"),
    at: v.number(),
  }).index("by_digest", ["digest"]),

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
    /** The app's `accept` turned it down. */
    declined: v.optional(v.boolean()),
    /** A customer who never was its buyer, and whose credits from it belong to the real owner. */
    misfiledUnder: v.optional(v.id("customers")),
    /** The same purchase as another store reports it. */
    twin: v.optional(v.object({ id: v.id("subscriptions"), resold: v.boolean() })),

    customerId: v.optional(v.id("customers")),
    /** Its owner does not follow from its one claim alone, so it is found again on each change. */
    contested: v.optional(v.boolean()),
    terms: v.array(vTerm),
    /** Something in it is not in the catalogue. */
    unknownProduct: v.optional(v.boolean()),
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
    // eslint-disable-next-line @convex-dev/no-duplicate-indexes -- for the order of creation
    .index("by_customerId", ["customerId"])
    .index("by_store_customerId", ["store", "customerId"])
    .index("by_store_unknownProduct", ["store", "unknownProduct"])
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
    rates: v.array(vRate),
    /** It has been paid, and a product in it is not in the catalogue. */
    unrated: v.optional(v.boolean()),
    origin: v.optional(v.object({ id: v.string(), resold: v.boolean() })),
    /** The same payment as another store reports it. */
    twin: v.optional(v.id("invoices")),
  })
    .index("by_unrated", ["unrated"])
    .index("by_origin", ["origin.id", "origin.resold"])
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
    .index("by_customerId_at", ["customerId", "at", "key"]),

  /** Written once per user, on request. Read when a store carries one. */
  accountTokens: defineTable({ token: v.string(), userId: v.string() })
    .index("by_token", ["token"])
    .index("by_userId", ["userId"]),

  /** Links that give a purchase made with no account to a user. */
  redemptions: defineTable({
    /** The digest of the token, which is never stored. */
    digest: v.string(),
    store: v.string(),
    subscription: v.string(),
    expiresAt: v.number(),
    /** The digest of the user who used it. */
    usedBy: v.optional(v.string()),
  })
    .index("by_digest", ["digest"])
    .index("by_store_subscription", ["store", "subscription"]),

  /** The sum of `creditEntries`, written with each. Spending touches no row that a check reads. */
  balances: defineTable({
    customerId: v.id("customers"),
    currency: v.string(),
    balance: v.number(),
  }).index("by_customerId_currency", ["customerId", "currency"]),

  /** The ledger. Only ever added to. */
  creditEntries: defineTable(vCreditEntry.extend({ customerId: v.id("customers") }))
    // eslint-disable-next-line @convex-dev/no-duplicate-indexes -- for the order of creation
    .index("by_customerId", ["customerId"])
    .index("by_customerId_currency", ["customerId", "currency"])
    .index("by_customerId_key", ["customerId", "key"]),

  /** What each payment, or each credit from a store, has put on the ledger. It stays with its first owner. */
  lots: defineTable(
    vLot.extend({
      customerId: v.id("customers"),
      store: v.string(),
      invoiceId: v.optional(v.id("invoices")),
      /** With an invoice, the product. Without, the store's id for the credit. */
      key: v.string(),
      /** A test purchase that is not allowed: nothing is on the ledger yet. */
      held: v.optional(v.boolean()),
      /** `lapsesAt` while there is something left to lapse, else Infinity. */
      dueAt: v.number(),
      sweepAt: v.number(),
    }),
  )
    .index("by_invoiceId", ["invoiceId"])
    .index("by_store_key", ["store", "key"])
    .index("by_customerId_currency_dueAt", ["customerId", "currency", "dueAt"])
    .index("by_held_customerId", ["held", "customerId"])
    .index("by_sweepAt", ["sweepAt"]),

  /** Changes on their way to `onChange`. Only a customer's oldest is ever running. */
  deliveries: defineTable({
    customerId: v.id("customers"),
    change: vEntitlementChange,
    job: v.optional(v.id("_scheduled_functions")),
    startsAt: v.optional(v.number()),
    failures: v.number(),
    error: v.optional(v.string()),
    sweepAt: v.number(),
  })
    .index("by_customerId", ["customerId"])
    .index("by_failures", ["failures"])
    .index("by_sweepAt", ["sweepAt"]),

  /** How often a user has had a store's API called. */
  allowances: defineTable({ digest: v.string(), fullAt: v.number() }).index("by_digest", [
    "digest",
  ]),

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
    /** Its body may name a user other than its customer, so a deletion has to search it. */
    loose: v.optional(v.boolean()),
  })
    .index("by_loose", ["loose"])
    .index("by_store_key", ["store", "key"])
    .index("by_status", ["status"])
    // eslint-disable-next-line @convex-dev/no-duplicate-indexes -- for the order of creation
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
    ...origin,
    /** When the store will undo the purchase if this has not been done. */
    deadline: v.optional(v.number()),
    attempts: v.number(),
    error: v.optional(
      v.object({ code: v.optional(v.string()), message: v.string(), at: v.number() }),
    ),
    /** No worker may take it before this: it is leased, or backing off. */
    availableAt: v.number(),
    /** When the cron takes the worker that it sent for as lost. */
    sweepAt: v.number(),
  })
    .index("by_eventId", ["eventId"])
    .index("by_store_kind", ["store", "task.kind"])
    .index("by_store_deadline", ["store", "deadline"])
    .index("by_store_failedAt", ["store", "error.at"])
    .index("by_sweepAt", ["sweepAt"]),

  /** A row per backfill or import, written only by its own tasks. */
  imports: defineTable({
    store: v.optional(v.string()),
    total: v.optional(v.number()),
    imported: v.number(),
    failed: v.number(),
    error: v.optional(v.string()),
    finishedAt: v.optional(v.number()),
  }),

  /** Rows still to import. One that keeps failing goes to the back. */
  importRows: defineTable(
    vImportRow.extend({ importId: v.id("imports"), attempts: v.number() }),
  ).index("by_importId_store_attempts", ["importId", "store", "attempts"]),

  importFailures: defineTable(vImportFailure.extend({ importId: v.id("imports") }))
    .index("by_importId", ["importId"])
    .index("by_item", ["item"]),

  /** Long work in progress. The row lets the cron resume it if its scheduled job is lost. */
  batches: defineTable({ batch: vBatch, ...origin, sweepAt: v.number() })
    .index("by_batch_kind", ["batch.kind"])
    .index("by_sweepAt", ["sweepAt"]),

  /** What stores keep between calls, such as signing keys and access tokens. */
  cache: defineTable(vCacheEntry.extend({ store: v.string() }))
    .index("by_expiresAt", ["expiresAt"])
    .index("by_store_key", ["store", "key"]),
});
