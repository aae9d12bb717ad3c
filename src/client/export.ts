import type { PaginationOptions, PaginationResult } from "convex/server";
import type { ComponentApi } from "../component/_generated/component.js";
import type { CreditEntry, Customer, HistoryEntry } from "../core/views/customers.js";
import type { Entitlement } from "../core/views/entitlements.js";
import type { WebhookEvent } from "../core/views/operations.js";
import type { Balance, Invoice, Subscription } from "../core/views/purchases.js";
import type { ReadCtx } from "./connection.js";

/** Everything stored about one customer, but for raw event bodies, which hold receipts. */
export type CustomerExport = {
  customer: Customer;
  entitlements: Entitlement[];
  subscriptions: Subscription[];
  invoices: Invoice[];
  balances: Balance[];
  creditEntries: CreditEntry[];
  history: HistoryEntry[];
  events: WebhookEvent[];
};

export async function exportCustomer(
  ctx: ReadCtx,
  { customers, credits, events }: ComponentApi,
  userId: string,
): Promise<CustomerExport | null> {
  const customer = await ctx.runQuery(customers.get, { userId });
  if (!customer) return null;
  const all = async <T>(
    read: (args: {
      userId: string;
      paginationOpts: PaginationOptions;
    }) => Promise<PaginationResult<T>>,
  ): Promise<T[]> => {
    const rows: T[] = [];
    for (let cursor: string | null = null; ;) {
      const result: PaginationResult<T> = await read({
        userId,
        paginationOpts: { cursor, numItems: 100 },
      });
      rows.push(...result.page);
      if (result.isDone) return rows;
      cursor = result.continueCursor;
    }
  };
  return {
    customer,
    entitlements: await ctx.runQuery(customers.listEntitlements, { userId }),
    subscriptions: await ctx.runQuery(customers.listSubscriptions, { userId }),
    invoices: await all((args) => ctx.runQuery(customers.listInvoices, args)),
    balances: await ctx.runQuery(credits.listBalances, { userId }),
    creditEntries: await all((args) => ctx.runQuery(credits.listEntries, args)),
    history: await all((args) => ctx.runQuery(customers.listHistory, args)),
    events: await all((args) => ctx.runQuery(events.list, args)),
  };
}
