// Batches that settle many purchases again, after something that they all depend on has changed.
import { paginator } from "convex-helpers/server/pagination";
import type { PaginationOptions, PaginationResult } from "convex/server";
import type { Id } from "../_generated/dataModel.js";
import schema from "../schema.js";
import { customerByDigest, loadCustomer } from "./customers.js";
import { MAX_TRANSFERS, transfersFrom } from "./ownership.js";
import { continueLater, DERIVE_AT_ONCE, type Batch, type BatchOf } from "./queue.js";
import { settle, type Subscription } from "./subscriptions.js";
import { hasRoom, type Tx } from "./transaction.js";

/** Pages are short so that a step can stop soon after its transaction starts to fill. */
const PAGE = 10;

type Pages = { paginate(options: PaginationOptions): Promise<PaginationResult<Subscription>> };

export async function rederiveStep(tx: Tx, batch: BatchOf<"rederive">): Promise<Batch | undefined> {
  const cursor = await settlePages(
    tx,
    batch.cursor,
    () => paginator(tx.db, schema).query("subscriptions"),
    (row) => settle(tx, row),
  );
  return cursor === undefined ? undefined : { ...batch, cursor };
}

export async function adoptStep(tx: Tx, batch: BatchOf<"adopt">): Promise<Batch | undefined> {
  const cursor = await settlePages(
    tx,
    batch.cursor,
    () =>
      paginator(tx.db, schema)
        .query("subscriptions")
        .withIndex("by_store_storeCustomer", (q) =>
          q.eq("store", batch.store).eq("storeCustomer", batch.storeCustomer),
        ),
    (row) => settle(tx, row, row, { rehome: true }),
  );
  return cursor === undefined ? undefined : { ...batch, cursor };
}

export async function rehomeStep(tx: Tx, batch: BatchOf<"rehome">): Promise<Batch | undefined> {
  const [customerId, ...rest] = batch.customerIds;
  if (!customerId) return undefined;
  const customer = await loadCustomer(tx, customerId);
  if (customer && customer._id !== customerId) {
    return { ...batch, customerIds: [customer._id, ...rest], cursor: null };
  }
  const cursor = await settlePages(
    tx,
    batch.cursor,
    () =>
      paginator(tx.db, schema)
        .query("subscriptions")
        .withIndex("by_customerId", (q) => q.eq("customerId", customerId))
        .order("desc"),
    (row) => {
      const revocations = row.revocations.filter((each) => each.entitlement !== batch.reinstate);
      return settle(tx, row, { ...row, revocations }, { rehome: true });
    },
  );
  if (cursor !== undefined) return { ...batch, cursor };
  return await rehomeStep(tx, { ...batch, customerIds: rest, cursor: null });
}

/**
 * Finds again the owner of every purchase that a customer's transfers may bear on: their own, and
 * those that later transfers have already passed on.
 */
export async function rehomeAfterTransfers(tx: Tx, customerId: Id<"customers">): Promise<void> {
  const reached = new Set([customerId]);
  for (const from of reached) {
    const transfers = await transfersFrom(tx, from, 0);
    if (from === customerId && transfers.length === 0) return;
    for (const to of new Set(transfers.map((transfer) => transfer.to))) {
      const customer = reached.size < MAX_TRANSFERS && (await customerByDigest(tx, to));
      if (customer) reached.add(customer._id);
    }
  }
  const batch = { kind: "rehome" as const, customerIds: [...reached], cursor: null };
  await continueLater(tx, await rehomeStep(tx, batch));
}

/** Returns where to go on from, or nothing at the end. */
async function settlePages(
  tx: Tx,
  start: string | null,
  pages: () => Pages,
  visit: (row: Subscription) => Promise<unknown>,
): Promise<string | null | undefined> {
  let cursor = start;
  for (let done = 0; done < DERIVE_AT_ONCE && (await hasRoom(tx)); done += PAGE) {
    const { page, isDone, continueCursor } = await pages().paginate({ cursor, numItems: PAGE });
    for (const row of page) await visit(row);
    if (isDone) return undefined;
    cursor = continueCursor;
  }
  return cursor;
}
