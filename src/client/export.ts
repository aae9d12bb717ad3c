import type { FunctionReference, PaginationOptions, PaginationResult } from "convex/server";
import type { ComponentApi } from "../component/_generated/component.js";
import type { CreditEntry, Customer, HistoryEntry } from "../core/views/customers.js";
import type { Entitlement } from "../core/views/entitlements.js";
import type { WebhookEvent } from "../core/views/operations.js";
import type { Balance, Invoice, Subscription } from "../core/views/purchases.js";
import type { ReadCtx } from "./connection.js";

type Paged = { userId?: string; paginationOpts: PaginationOptions };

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
    query: FunctionReference<"query", "internal", Paged, PaginationResult<T>>,
  ): Promise<T[]> => {
    const rows: T[] = [];
    for (let cursor: string | null = null; ;) {
      const result: PaginationResult<T> = await ctx.runQuery(query, {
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
    invoices: await all(customers.listInvoices),
    balances: await ctx.runQuery(credits.listBalances, { userId }),
    creditEntries: await all(credits.listEntries),
    history: await all(customers.listHistory),
    events: await all(events.list),
  };
}
