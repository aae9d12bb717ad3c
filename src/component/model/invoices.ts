import type { FactOf } from "../../core/facts.js";
import { same } from "../../core/order.js";
import { coversUntil, currentPayment, mergePayments } from "../../core/payment.js";
import type { Doc, Id } from "../_generated/dataModel.js";
import type { Drafts } from "./drafts.js";
import { passEvents } from "./following.js";
import { addAliases, findAll, findInvoice, idsOf } from "./records.js";
import type { Subscription } from "./subscriptions.js";
import type { Tx } from "./transaction.js";

/** Ids of payments and of subscriptions may coincide, so a payment's own purchase is marked. */
export const OWN_PURCHASE = "payment:";

/** Merges news of a payment into its row, and opens the purchase that it pays for, if known. */
export async function applyToInvoice(
  tx: Tx,
  store: string,
  drafts: Drafts,
  fact: FactOf<"payment" | "refund">,
): Promise<{ invoiceId: Id<"invoices">; purchase: Subscription | undefined }> {
  const isPayment = fact.kind === "payment";
  const key = isPayment ? fact.id : fact.payment;
  const ids = [key, ...((isPayment && fact.aliases) || [])];
  const rows = await findAll(ids, (id) => findInvoice(tx, store, id));
  const [row, ...duplicates] = rows;

  const record = mergePayments(...rows, {
    reports: isPayment && fact.report ? [fact.report] : [],
    refunds: isPayment ? [] : [fact.refund],
  });
  const payment = currentPayment(record);
  const purchase = await purchaseOf(drafts, rows, fact);
  const identity = { store, key: row?.key ?? key, aliases: row?.aliases ?? [] };
  const fields = {
    ...identity,
    ...record,
    aliases: await addAliases(tx, "invoices", identity, [...ids, ...duplicates.flatMap(idsOf)]),
    subscriptionId: purchase?._id,
    customerId: purchase?.customerId,
    date: payment?.date,
    coversUntil: payment ? coversUntil(payment) : 0,
  };

  const invoiceId = row?._id ?? (await tx.db.insert("invoices", fields));
  if (row && !same({ ...row, ...fields }, row)) await tx.db.replace("invoices", row._id, fields);
  for (const duplicate of duplicates) await tx.db.delete("invoices", duplicate._id);
  for (const orphan of rows.filter(({ subscriptionId }) => !subscriptionId)) {
    if (!purchase && orphan === row) continue;
    await passEvents(tx, orphan._id, purchase?._id ?? invoiceId, purchase?.customerId);
  }
  return { invoiceId, purchase };
}

/** One payment pays for one purchase, so any two that it has been filed under are the same. */
async function purchaseOf(
  drafts: Drafts,
  rows: Doc<"invoices">[],
  fact: FactOf<"payment" | "refund">,
): Promise<Subscription | undefined> {
  const payment = fact.kind === "payment" ? fact : undefined;
  let purchase =
    payment?.subscription === undefined ? undefined : await drafts.named([payment.subscription]);
  for (const { subscriptionId } of rows) {
    const filed = await drafts.byId(subscriptionId);
    if (purchase && filed) await drafts.merge(purchase, filed);
    purchase ??= filed;
  }
  if (purchase || !payment || !(payment.report ?? payment.owner)) return purchase;
  const [first = payment.id, ...rest] = [payment.id, ...(payment.aliases ?? [])].sort();
  return await drafts.named([OWN_PURCHASE + first, ...rest.map((id) => OWN_PURCHASE + id)]);
}
