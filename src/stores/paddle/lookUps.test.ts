import { describe, expect, test, vi } from "vitest";
import { DAY, HOUR, MINUTE, START, useFakeClock } from "../../../tests/support/app.js";
import { observe } from "../../../tests/support/orders.js";
import {
  alice,
  apiKey,
  appWith,
  coins,
  END,
  failsWith,
  MONTH,
  setUp,
} from "../../../tests/support/paddle.js";

useFakeClock();

const context = () => ({ now: Date.now() });
const sync = async (app) => (await app.act("sync", { userId: "alice" })).stores[0];
const limited = () => new Response("", { status: 429, headers: { "Retry-After": "1800" } });

/** Every page of a walk, from a cursor to its end. */
async function walk(step, cursor) {
  const pages = [];
  do pages.push(await step(pages.at(-1)?.cursor ?? cursor, context()));
  while (pages.at(-1).more);
  return pages;
}

describe("refresh", () => {
  test("a renewal whose webhooks are lost keeps access, and gives its credits once", async () => {
    const { app, store } = setUp({ without: ["sweep"] });
    const bought = await store.subscribe(alice("pri_pro", { periodMs: 3 * DAY }));
    store.hold();
    await app.advanceTo(bought.expiresAt);
    await bought.renew();
    await app.advance(DAY + HOUR);
    expect(await app.get("alice")).toMatchObject({ active: true, expiresAt: START + 6 * DAY });
    expect(await coins(app)).toBe(20);
    for (const late of store.release()) await store.deliver(late);
    expect([await coins(app), (await app.invoices("alice")).length]).toEqual([20, 2]);
  });

  test.each([
    [403, "failed"],
    [404, "synced"],
    [429, "failed"],
    [500, "failed"],
  ])("an answer of %i removes no access", async (status, outcome) => {
    const { app, store, api } = setUp();
    await store.subscribe(alice());
    api.intercept = () => new Response("", { status });
    expect(await sync(app)).toMatchObject({ status: outcome });
    expect(await app.has("alice")).toBe(true);
  });

  test("a revoked key gives way to the next", async () => {
    const { app, store } = setUp({ store: { apiKey: ["revoked", apiKey] } });
    const bought = await store.subscribe(alice());
    store.hold();
    await bought.cancel();
    await sync(app);
    expect(await app.get("alice")).toMatchObject({ willRenew: false });
  });
});

describe("sync", () => {
  test("it finds what the user's customer bought, with refunds, though no webhook came", async () => {
    const { app, store } = setUp();
    store.hold();
    const email = "alice@example.com";
    const order = { store: "paddle", userId: "alice", email, successUrl: "https://example.com" };
    await store.completeCheckout(
      (await app.act("createCheckout", { ...order, product: "pro" })).id,
    );
    await (await store.buy(alice("pri_life", { email }))).chargeback();
    for (let n = 0; n < 31; n++) await store.buy(alice("pri_coins", { email }));
    expect(await sync(app)).toMatchObject({ status: "synced" });
    expect([await app.has("alice"), await coins(app)]).toEqual([true, 3110]);
    expect(await app.get("alice", "life")).toMatchObject({ status: "refunded" });
  });
});

describe("sweep", () => {
  test("a week with no webhooks ends as it would have with them", async () => {
    const { app, store } = setUp({ without: ["refresh"] });
    await store.buy({ userId: "carol", productId: "pri_life" });
    store.hold();
    const bought = await store.subscribe(alice("pri_pro", { periodMs: 5 * DAY }));
    const life = await store.buy(alice("pri_life"));
    await app.advance(3 * HOUR);
    expect([await app.has("alice"), await app.has("alice", "life")]).toEqual([true, true]);
    await life.refund();
    await app.advanceTo(bought.expiresAt);
    await bought.renew();
    await bought.cancel();
    await app.advanceTo(START + 7 * DAY);

    const seen = await observe(app, ["alice"]);
    const told = appWith();
    for (const each of store.release()) {
      await store.deliver(each, told.t);
      await store.deliver(each);
    }
    expect(seen).toEqual(await observe(told, ["alice"]));
    expect(seen).toEqual(await observe(app, ["alice"]));
    expect(await coins(app)).toBe(20);
  });

  test("the first run looks back three days, later ones miss nothing, and an idle one is one call", async () => {
    const { store, adapter, api } = setUp();
    store.hold();
    const buy = async (count) => {
      const ids = [];
      while (ids.length < count) ids.push((await store.buy(alice("pri_coins"))).id);
      return ids.sort();
    };
    const found = (pages) =>
      pages.flatMap(({ events }) => events.map(({ body }) => JSON.parse(body).data.id)).sort();
    await buy(30);
    vi.setSystemTime(START + 4 * DAY);
    const recent = await buy(30);
    const first = await walk(adapter.sweep);
    expect([found(first), first.length]).toEqual([recent, 2]);

    const later = await buy(30);
    vi.setSystemTime(END);
    const second = await walk(adapter.sweep, first.at(-1).cursor);
    expect(found(second)).toEqual(later);

    api.calls.length = 0;
    const { cursor } = second.at(-1);
    expect(await walk(adapter.sweep, cursor)).toMatchObject([{ events: [], cursor }]);
    expect(api.calls).toHaveLength(1);
  });

  test("a 429 stops the calls for as long as Paddle asks", async () => {
    const { app, store, api } = setUp();
    api.intercept = limited;
    const bought = await store.subscribe(alice());
    store.hold();
    await bought.expire();
    await app.advance(29 * MINUTE);
    expect(api.calls).toHaveLength(1);
    api.intercept = undefined;
    await app.advance(HOUR);
    expect(await app.has("alice")).toBe(false);
  });
});

describe("backfill", () => {
  test("it gives what the webhooks would have, over many pages", async () => {
    const { app, store } = setUp({ without: ["sweep"] });
    store.hold();
    const bought = await store.subscribe(alice());
    const life = await store.buy(alice("pri_life"));
    await life.chargeback();
    await life.reverseChargeback();
    await (await store.subscribe(alice("pri_team"))).expire();
    for (let n = 0; n < 25; n++) await store.buy(alice("pri_coins"));
    vi.setSystemTime(END);
    await bought.renew();
    await bought.refund();
    vi.setSystemTime(END + HOUR);

    const { importId } = await app.act("backfill", { store: "paddle" });
    await app.advance(MINUTE);
    expect(await app.act("getImport", { importId })).toMatchObject({ imported: 34, failed: 0 });
    const told = appWith();
    for (const each of store.release()) await store.deliver(each, told.t);
    expect(await observe(app, ["alice"])).toEqual(await observe(told, ["alice"]));
    expect([await app.has("alice", "life"), await coins(app)]).toEqual([true, 2560]);
  }, 30_000);

  test("an entry that cannot be read is reported, and blocks no other", async () => {
    const { store, adapter, api } = setUp();
    store.hold();
    const bought = await store.subscribe(alice("pri_pro", { periodMs: MONTH }));
    api.intercept = async (url, init) => {
      const page = await (await store.fetch(url, init)).json();
      if (url.includes("/subscriptions")) page.data.unshift({ id: "sub_odd" });
      return Response.json(page);
    };
    const pages = await walk(adapter.backfill);
    expect(pages.flatMap(({ failures }) => failures)).toEqual([
      { item: "sub_odd", reason: expect.stringContaining("subscription.status") },
    ]);
    expect(pages.flatMap(({ facts }) => facts)).toMatchObject([
      { id: bought.id },
      { subscription: bought.id },
    ]);
  });

  test.each([
    "https://example.com/customers",
    "https://api.paddle.com.example.com/customers",
    "https://api.paddle.com@example.com/customers",
    "http://api.paddle.com/customers",
  ])("the key is not sent to a next page at %s", async (next) => {
    const { adapter, api } = setUp();
    api.intercept = () =>
      Response.json({ data: [], meta: { pagination: { has_more: true, next } } });
    await failsWith(walk(adapter.backfill), "unreadable");
    expect(api.calls).toHaveLength(1);
  });
});
