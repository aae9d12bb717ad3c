import { argument } from "../../client/checks.js";
import type { WriteCtx } from "../../client/connection.js";
import { failure } from "../../core/errors.js";
import type { KnownSubscription } from "../store.js";
import { accountIn, holdingsOf } from "./accounts.js";
import { capability, mountOf, type Hub, type Mount } from "./mount.js";
import { ask } from "./saving.js";
import { checkedUrl } from "./selling.js";

/** One of a user's subscriptions, by its `store` and `id` from `listSubscriptions`. */
export type SubscriptionArgs<Name = string> = {
  userId: string;
  store: Name;
  subscriptionId: string;
};

/** With no store or subscription named, the user's longest-lasting subscription is meant. */
export type ManagementArgs<Name = string> = Partial<SubscriptionArgs<Name>> & {
  userId: string;
  returnUrl?: string;
};

/** The most that any store allows at once. */
const MAX_EXTENSION_DAYS = 365;

export async function getManagementUrl(
  ctx: WriteCtx,
  hub: Hub,
  args: ManagementArgs,
): Promise<string | null> {
  const { userId, store, subscriptionId } = args;
  const returnUrl =
    args.returnUrl === undefined ? undefined : checkedUrl("returnUrl", args.returnUrl);
  if (store !== undefined) capability(mountOf(hub, store), "getManagementUrl");
  const holdings = await holdingsOf(ctx, hub, userId);
  const subscriptions = holdings.purchases
    .filter(
      ({ view, ids }) =>
        !view.oneTime && !view.shared && (!subscriptionId || ids.includes(subscriptionId)),
    )
    .map(({ view, known, storeCustomer }) => ({
      name: view.store,
      subscription: known,
      productId: view.productId,
      storeCustomer,
    }));
  // A customer with no subscription still has invoices and cards to see.
  const customers = [...hub.stores.keys()].flatMap((name) =>
    accountIn(holdings, name)
      .storeCustomers.slice(0, 1)
      .map((storeCustomer) => ({ name, storeCustomer })),
  );

  for (const { name, ...target } of [...subscriptions, ...(subscriptionId ? [] : customers)]) {
    if (name !== (store ?? name) || !hub.stores.get(name)?.getManagementUrl) continue;
    const mount = mountOf(hub, name);
    const getUrl = capability(mount, "getManagementUrl");
    const { url } = await ask(
      ctx,
      mount,
      async (context) => ({ facts: [], url: await getUrl({ ...target, returnUrl }, context) }),
      "reconciliation",
    );
    if (url) return url;
  }
  return null;
}

export async function cancelSubscription(
  ctx: WriteCtx,
  mount: Mount,
  args: SubscriptionArgs & { when?: "period_end" | "now" },
): Promise<void> {
  const cancel = capability(mount, "cancelSubscription");
  const when = argument("when", args.when ?? "period_end").oneOf("period_end", "now");
  const subscription = await ownSubscription(ctx, mount, args);
  await ask(ctx, mount, (context) => cancel(subscription, when, context), "staff");
}

export async function extendSubscription(
  ctx: WriteCtx,
  mount: Mount,
  args: SubscriptionArgs & { days: number },
): Promise<void> {
  const extend = capability(mount, "extendSubscription");
  const days = argument("days", args.days).number(
    `a whole number from 1 to ${MAX_EXTENSION_DAYS}`,
    (n) => Number.isInteger(n) && n >= 1 && n <= MAX_EXTENSION_DAYS,
  );
  const subscription = await ownSubscription(ctx, mount, args);
  await ask(ctx, mount, (context) => extend(subscription, days, context), "staff");
}

async function ownSubscription(
  ctx: WriteCtx,
  { hub, name }: Mount,
  { userId, subscriptionId }: SubscriptionArgs,
): Promise<KnownSubscription> {
  const { purchases } = await holdingsOf(ctx, hub, userId);
  const found = purchases.find(
    ({ view, ids }) => view.store === name && !view.oneTime && ids.includes(subscriptionId),
  );
  if (found?.known) return found.known;
  throw failure(
    "not_found",
    `The user owns no such subscription in ${name}. Use an id from listSubscriptions.`,
  );
}
