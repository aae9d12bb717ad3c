import { internalMutationGeneric, makeFunctionReference } from "convex/server";
import { describe, expect, test, vi } from "vitest";
import { DAY, HOUR, MINUTE, START, useFakeClock } from "../../../tests/support/app.js";
import { observe } from "../../../tests/support/orders.js";
import { api, KEYS, list, reversal, shop } from "../../../tests/support/stripe.js";
import { simulateStripe } from "../../test/stripe/index.js";
import { stripe } from "./index.js";

const pro = (userId, more) => ({ userId, productId: "price_pro", ...more });
const pass = (userId) => ({ userId, productId: "price_pass" });
const NO_SWEEP = { adapter: { sweep: undefined } };

/** An account whose webhooks go nowhere. */
const unheard = (options) =>
  simulateStripe({ fetch: async () => new Response() }, { ...KEYS, ...options });

useFakeClock();

describe("sweep", () => {
  test("in a week with no webhooks, payers keep access and the rest lose it", async () => {
    const { app, store } = shop();
    const renewing = await store.subscribe(pro("alice", { periodMs: 3 * DAY }));
    const [leaving, refunded] = [await store.subscribe(pro("bob")), await store.buy(pass("carol"))];
    store.hold();
    await store.subscribe(pro("dave"));
    await leaving.expire();
    await refunded.refund();
    for (let day = 1; day <= 7; day++) {
      await app.advance(DAY);
      if (day % 3 === 0) await renewing.renew();
      const held = await Promise.all(["alice", "bob", "carol", "dave"].map((id) => app.has(id)));
      expect(held).toEqual([true, false, false, true]);
    }
    expect(await app.invoices("alice")).toHaveLength(3);

    const logged = await app.events();
    for (const webhook of store.release()) await store.deliver(webhook);
    expect(await app.events()).toEqual(logged);
  }, 60_000);

  /** Runs one round, and returns the ids of each page. `meanwhile` runs between pages. */
  async function round(adapter, state, meanwhile) {
    const pages = [];
    for (let more = true; more;) {
      const page = await adapter.sweep(state.cursor, { now: Date.now() });
      pages.push(page.events.map(({ id }) => id));
      ({ more, cursor: state.cursor } = page);
      if (more) await meanwhile?.();
    }
    return pages;
  }

  test("a long round misses nothing that happens during it, and an idle one is one call", async () => {
    const store = unheard();
    const fetch = vi.fn(store.fetch);
    const [adapter, state] = [stripe({ ...KEYS, fetch }), {}];
    for (let i = 0; i < 30; i++) await store.buy(pass("alice"));
    vi.advanceTimersByTime(HOUR);
    const first = await round(adapter, state, async () => {
      await store.buy(pass("bob"));
      vi.advanceTimersByTime(DAY);
    });
    const second = await round(adapter, state);
    expect([...first, ...second].map((ids) => ids.length)).toEqual([25, 5, 1]);
    expect(new Set([...first, ...second].flat()).size).toBe(31);
    fetch.mockClear();
    expect(await round(adapter, state)).toEqual([[]]);
    expect(fetch).toHaveBeenCalledOnce();
  });

  test("an event that is listed late is found by the next round", async () => {
    const store = unheard();
    const [adapter, state] = [stripe({ ...KEYS, fetch: store.fetch }), {}];
    await round(adapter, state);
    vi.setSystemTime(START - 5 * MINUTE);
    await store.buy(pass("alice"));
    vi.setSystemTime(START + 2 * HOUR);
    expect((await round(adapter, state)).flat()).toHaveLength(1);
  });

  test("a place that has passed out of Stripe's 30 days does not stop the sweep", async () => {
    const store = unheard();
    const adapter = stripe({ ...KEYS, fetch: store.fetch });
    for (let i = 0; i < 26; i++) await store.buy(pass("alice"));
    const { cursor } = await adapter.sweep(undefined, { now: Date.now() });
    vi.advanceTimersByTime(31 * DAY);
    await store.buy(pass("bob"));
    expect((await round(adapter, { cursor })).flat()).toHaveLength(1);
  });

  test("live and test mode are each read with their own key", async () => {
    const [live, sandbox] = [unheard(), unheard({ apiKey: "rk_test_1" })];
    const fetch = (url, init) =>
      (/_test_/.test(init.headers.get("authorization")) ? sandbox : live).fetch(url, init);
    await live.buy(pass("alice"));
    for (let i = 0; i < 26; i++) await sandbox.buy(pass("bob"));
    const pages = await round(stripe({ apiKey: [KEYS.apiKey, "rk_test_1"], fetch }), {});
    expect(pages.map((ids) => ids.length)).toEqual([26, 1]);
  });
});

describe("sync", () => {
  test("a customer's purchases and refunds are found, and nobody else's", async () => {
    const { app, store, checkout, sheet, coins } = shop(NO_SWEEP);
    store.hold();
    await store.completeCheckout((await checkout({ product: "team" })).id);
    await store.completePayment((await sheet({ product: "coins" })).clientSecret);
    await (await store.completeCheckout((await checkout({ product: "pass" })).id)).refund();
    await sheet({ product: "coins" });
    await store.subscribe(pro("bob"));
    const { stores, entitlements } = await app.act("sync", { userId: "alice" });
    expect(stores).toMatchObject([{ status: "synced" }]);
    expect(entitlements.map(({ status }) => status).sort()).toEqual(["active", "refunded"]);
    expect(await app.invoices("alice")).toHaveLength(3);
    expect([await coins(), await app.has("bob")]).toEqual([100, false]);
  });

  test("a subscription that someone else pays for is read too", async () => {
    const { app, store } = shop(NO_SWEEP);
    const link = store.openPaymentLink({ productId: "price_pro", clientReferenceId: "alice" });
    const subscription = await store.completeCheckout(link);
    store.hold();
    await subscription.expire();
    const { entitlements } = await app.act("sync", { userId: "alice" });
    expect(entitlements).toMatchObject([{ status: "expired" }]);
  });
});

describe("backfill", () => {
  async function run({ app, act }) {
    const { importId } = await act("backfill");
    await app.advance(MINUTE);
    return await app.t.query((ctx) => app.stores.getImport(ctx, { importId }));
  }

  test("it stores what webhooks would have, quietly, however often it runs", async () => {
    const live = shop(NO_SWEEP);
    const { store } = live;
    const users = ["alice", "bob", "carol", "dave", "erin", "frank"];
    const renewed = await store.subscribe(pro("alice", { periodMs: DAY }));
    const overdue = await store.subscribe(pro("bob", { periodMs: DAY }));
    await (await store.subscribe(pro("carol"))).expire();
    await (await store.buy(pass("dave"))).refund();
    await store.completeCheckout((await live.checkout({ userId: "erin", product: "pass" })).id);
    const sheet = await live.sheet({ userId: "frank", product: "coins" });
    await store.completePayment(sheet.clientSecret);
    await live.app.advance(DAY);
    await renewed.renew();
    await overdue.failPayment();
    await live.app.advance(HOUR);
    const expected = await observe(live.app, users);
    vi.clearAllTimers();

    const handler = vi.fn(() => null);
    const late = shop({
      ...NO_SWEEP,
      store,
      modules: { hooks: { changed: internalMutationGeneric({ handler }) } },
      setUp: ({ entitlements }) => entitlements.onChange(makeFunctionReference("hooks:changed")),
    });
    for (let i = 0; i < 2; i++) {
      expect(await run(late)).toMatchObject({ status: "done", failed: 0 });
      expect(await observe(late.app, users)).toEqual(expected);
      expect([await late.coins("alice"), await late.coins("frank")]).toEqual([20, 100]);
    }
    expect(handler).not.toHaveBeenCalled();
  }, 60_000);

  test("a webhook that lands while a page is on its way is not undone", async () => {
    const context = shop(NO_SWEEP);
    const { app, store, fetch } = context;
    const subscription = await store.subscribe(pro("alice"));
    await app.advance(HOUR);
    fetch.mockImplementation(async (url, init) => {
      const reply = await store.fetch(url, init);
      if (url.includes("/subscriptions?")) await subscription.cancel();
      return reply;
    });
    await run(context);
    expect(await app.get("alice")).toMatchObject({ active: true, willRenew: false });
    expect([await context.coins(), (await app.invoices("alice")).length]).toEqual([10, 1]);
  });

  test("every page is read, and any may be repeated", async () => {
    const store = unheard();
    for (let i = 0; i < 30; i++) await store.subscribe(pro(`user_${i}`));
    const adapter = stripe({ ...KEYS, fetch: store.fetch });
    const ids = new Set();
    for (let page = { more: true }; page.more;) {
      const again = await adapter.backfill(page.cursor, { now: START });
      page = await adapter.backfill(page.cursor, { now: START });
      expect(page).toEqual(again);
      for (const { id } of page.facts) ids.add(id);
    }
    expect(ids.size).toBe(60);
  });

  test("a lost dispute counts, and an unreadable object holds up nothing", async () => {
    const context = shop(NO_SWEEP);
    const { app, store, fetch, sdk } = context;
    store.hold();
    const { id } = await store.buy(pass("alice"));
    const { payment_intent } = await sdk.checkout.sessions.retrieve(id);
    const disputes = list([{ id: "dp_odd" }, { ...reversal("dp_1", "lost"), payment_intent }]);
    fetch.mockImplementation((url, init) =>
      (url.includes("/disputes") ? api({ disputes }) : store).fetch(url, init),
    );
    expect(await run(context)).toMatchObject({ status: "done", failed: 1 });
    expect((await app.get("alice")).status).toBe("refunded");
  });
});
