import type { Fact, FactOf } from "../../core/facts.js";
import { same } from "../../core/order.js";
import { handovers } from "../../core/owner.js";
import { mergeSnapshots } from "../../core/subscription.js";
import { digest, MAX_USER_IDS } from "../../core/users.js";
import type { Doc } from "../_generated/dataModel.js";
import { customerByDigest, ensureCustomer, resolveReference } from "./customers.js";
import { Drafts } from "./drafts.js";
import { applyToInvoice } from "./invoices.js";
import { linkUsers } from "./links.js";
import { addClaim, findStoreCustomer } from "./ownership.js";
import { continueLater } from "./queue.js";
import { adoptStep, rehomeAfterTransfers } from "./rehoming.js";
import type { Subscription } from "./subscriptions.js";
import type { Tx } from "./transaction.js";

/** Whom some facts were about or, failing that, what. For the event log. */
export type Subject = Pick<Doc<"webhookEvents">, "customerId" | "awaits" | "reason">;

/** Merges facts into the tables, and derives all that follows from them. */
export async function applyFacts(tx: Tx, store: string, facts: Fact[]): Promise<Subject> {
  const subject: Subject = {};
  // These come first because they move purchases, of which no draft may be open meanwhile.
  for (const fact of facts) {
    if (fact.kind === "user") {
      const resolve = (ids: string[]): Promise<string[]> =>
        Promise.all(ids.map((id) => resolveReference(tx, id)));
      const linked = await linkUsers(tx, { ...fact, userIds: await resolve(fact.userIds) });
      subject.customerId ??= linked.customer?._id;
      if (!linked.complete) {
        subject.reason = `Some ids were not linked: a customer can have ${MAX_USER_IDS}.`;
      }
    }
  }
  for (const fact of facts) {
    if (fact.kind === "transfer") await applyTransfer(tx, store, fact);
    if (fact.kind === "storeCustomer") {
      const customerId = await applyStoreCustomer(tx, store, fact);
      if (facts.length === 1) subject.customerId = customerId;
    }
  }

  const drafts = new Drafts(tx, store);
  for (const fact of facts) {
    if (fact.kind === "subscription") {
      const draft = await drafts.named([fact.id, ...(fact.aliases ?? [])]);
      draft.snapshots = mergeSnapshots(draft.snapshots, fact.snapshot ? [fact.snapshot] : []);
      draft.scope ??= fact.scope;
      await applyOwner(tx, draft, fact);
    } else if (fact.kind === "payment" || fact.kind === "refund") {
      const { invoiceId, purchase } = await applyToInvoice(tx, store, drafts, fact);
      if (purchase && fact.kind === "payment") await applyOwner(tx, purchase, fact);
      subject.awaits ??= invoiceId;
    }
  }
  const [purchase] = await drafts.settle();
  const customerId = subject.customerId ?? purchase?.customerId;
  const awaits = customerId ? undefined : (purchase?._id ?? subject.awaits);
  return { ...subject, customerId, awaits };
}

async function applyOwner(
  tx: Tx,
  draft: Subscription,
  { owner, storeCustomer }: FactOf<"subscription" | "payment">,
): Promise<void> {
  draft.claims = await addClaim(tx, draft.claims, owner);
  draft.storeCustomer ??= storeCustomer;
}

async function applyTransfer(tx: Tx, store: string, fact: FactOf<"transfer">): Promise<void> {
  const { id: key, at, scope } = fact;
  const known = await tx.db
    .query("transfers")
    .withIndex("by_store_key", (q) => q.eq("store", store).eq("key", key))
    .unique();
  if (known) return;
  const { _id: customerId } = await ensureCustomer(tx, await resolveReference(tx, fact.from));
  const to = await resolveReference(tx, fact.to);
  await ensureCustomer(tx, to);
  await tx.db.insert("transfers", { store, key, at, scope, customerId, to: await digest(to) });
  await rehomeAfterTransfers(tx, customerId);
}

async function applyStoreCustomer(
  tx: Tx,
  store: string,
  { id: key, owner }: FactOf<"storeCustomer">,
): Promise<Subject["customerId"]> {
  const row = await findStoreCustomer(tx, store, key);
  const claims = await addClaim(tx, row?.claims ?? [], owner);
  const fields = { store, key, claims, user: handovers(claims).at(-1)?.user ?? "" };
  if (!row) await tx.db.insert("storeCustomers", fields);
  else if (!same(claims, row.claims)) await tx.db.replace("storeCustomers", row._id, fields);
  if (fields.user !== row?.user) {
    const batch = { kind: "adopt" as const, store, storeCustomer: key, cursor: null };
    await continueLater(tx, await adoptStep(tx, batch));
  }
  return (await customerByDigest(tx, fields.user))?._id;
}
