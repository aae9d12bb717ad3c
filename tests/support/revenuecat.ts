// RevenueCat's events built by hand, and an app that is connected to the simulator.
import { expect, test, vi } from "vitest";
import { revenuecat } from "../../src/stores/revenuecat/index.js";
import { simulateRevenueCat } from "../../src/test/revenuecat/index.js";
import { createApp, DAY, START } from "./app.js";
import { inEveryOrder } from "./orders.js";

export const END = START + 30 * DAY;
export const NEXT_END = END + 30 * DAY;
export const GRACE_END = END + 16 * DAY;

export const event = (type, at, more) => ({
  type,
  id: crypto.randomUUID(),
  event_timestamp_ms: at,
  app_user_id: "alice",
  store: "APP_STORE",
  environment: "PRODUCTION",
  product_id: "monthly",
  entitlement_ids: ["pro"],
  period_type: "NORMAL",
  purchased_at_ms: START,
  expiration_at_ms: END,
  transaction_id: "1",
  original_transaction_id: "1",
  currency: "EUR",
  price_in_purchased_currency: 0,
  ...more,
});
export const price = (amount) => ({ price_in_purchased_currency: amount });
export const second = { transaction_id: "2", purchased_at_ms: END, expiration_at_ms: NEXT_END };
export const noExpiry = { expiration_at_ms: null };
export const purchase = (more) => event("INITIAL_PURCHASE", START, { ...price(7.99), ...more });
export const oneTime = (more) => purchase({ type: "NON_RENEWING_PURCHASE", ...noExpiry, ...more });
export const renewal = (at, more) => event("RENEWAL", at, { ...second, ...price(7.99), ...more });
export const cancellation = (at, cancel_reason, more) =>
  event("CANCELLATION", at, { cancel_reason, ...more });
export const expiration = (at, expiration_reason, more) =>
  event("EXPIRATION", at, { expiration_reason, ...more });
export const billingIssue = (at, graceEnd, more) =>
  event("BILLING_ISSUE", at, { grace_period_expiration_at_ms: graceEnd, ...more });
export const refund = (at, more) =>
  cancellation(at, "CUSTOMER_SUPPORT", { expiration_at_ms: at - 1, ...price(-7.99), ...more });

export const newApp = (options) =>
  createApp({ stores: { revenuecat: revenuecat({ authorization: "key" }) }, options });
export async function deliver(event, { t }) {
  const init = {
    method: "POST",
    headers: { authorization: "key" },
    body: JSON.stringify({ event }),
  };
  expect((await t.fetch("/webhooks/revenuecat", init)).status).toBe(200);
}

/** Checks how `pro` reads, in every order, at the time of the last event. */
export function story(title, events, expected, { check, options, failed = 0 } = {}) {
  test(title, async () => {
    vi.setSystemTime(Math.max(...events.map((each) => each.event_timestamp_ms)));
    await inEveryOrder({
      events,
      deliver,
      createApp: () => newApp(options),
      check: async (app) => {
        expect(await app.events({ status: "failed" })).toHaveLength(failed);
        if (expected) expect(await app.get("alice")).toMatchObject(expected);
        else expect(await app.get("alice")).toBeNull();
        expect(await app.has("alice")).toBe(
          ["active", "trial", "grace_period"].includes(expected?.status),
        );
        await check?.(app);
      },
    });
  });
}
export const active = (expiresAt, more) => ({ status: "active", expiresAt, ...more });
export const invoices = (...expected) => ({
  check: async (app) => expect(await app.invoices("alice")).toMatchObject(expected),
});

export const PRO = { userId: "alice", productId: "monthly", entitlements: ["pro"] };

/**
 * `api.calls` lists the URLs asked for. `api.answer(url)` may stand in for a reply, and
 * `api.edit(item)` may change each object of a list.
 */
export function connected({ adapter, ...setUp } = {}) {
  const store = simulateRevenueCat(
    { fetch: (path, init) => app.t.fetch(path, init) },
    { authorization: "key" },
  );
  const api = { calls: [] };
  const fetch = async (url, init) => {
    api.calls.push(url);
    const truth = await store.fetch(url, init);
    const body = await truth.clone().json();
    if (api.edit && body.items) return Response.json({ ...body, items: body.items.map(api.edit) });
    return api.answer?.(url) ?? truth;
  };
  const stores = { revenuecat: revenuecat({ ...store.options, fetch, ...adapter }) };
  const app = createApp({ stores, ...setUp });
  return {
    app,
    store,
    api,
    /** Takes steps whose webhooks never arrive. */
    unheard: async (steps) => {
      store.hold();
      const result = await steps();
      store.release();
      return result;
    },
    sync: async (userId = "alice") => (await app.act("sync", { userId })).stores[0],
    backfill: async () => {
      const { importId } = await app.act("backfill", { store: "revenuecat" });
      await app.advance(0);
      return { importId, ...(await app.act("getImport", { importId })) };
    },
  };
}
