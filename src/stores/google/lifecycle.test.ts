import { describe, expect, test, vi } from "vitest";
import {
  createApp,
  DAY,
  HOUR,
  MINUTE,
  SECOND,
  START,
  useFakeClock,
} from "../../../tests/support/app.js";
import { ordersOf } from "../../../tests/support/orders.js";
import { digest } from "../../core/users.js";
import { googleCredentials, simulateGoogle } from "../../test/google/index.js";
import { google } from "./index.js";

useFakeClock();

const MONTH = 30 * DAY;
const products = {
  pro: { entitlements: ["pro"], ids: { google: "pro:monthly" } },
  anyPro: { entitlements: ["pro"], ids: { google: "pro" } },
  team: { entitlements: ["team"], ids: { google: "team" } },
  lifetime: { entitlements: ["pro"], ids: { google: "lifetime" } },
  pass: { entitlements: ["pro"], durationMs: 7 * DAY, ids: { google: "pass" } },
};
const PRO = { userId: "alice", productId: "pro:monthly" };
const PASS = { userId: "alice", productId: "pass" };

const refusal = (code, reason, headers) =>
  Response.json({ error: { code, errors: [{ reason }] } }, { status: code, headers });

/** `net.intercept(url, init)` may answer in Google's place. `net.calls` lists the URLs called. */
async function setUp(more = {}) {
  const target = { fetch: (path, init) => app.t.fetch(path, init) };
  const play = await simulateGoogle(target, { packageName: "com.example" });
  const net = { calls: [], count: (part) => net.calls.filter((url) => url.includes(part)).length };
  const fetch = async (url, init) => {
    net.calls.push(url);
    return (await net.intercept?.(url, init)) ?? play.fetch(url, init);
  };
  const stores = { google: google({ ...play.options, fetch, ...more }) };
  const newApp = () => {
    const made = createApp({ stores, options: { products } });
    made.settle = () => made.advance(SECOND);
    made.verify = (userId, { purchaseToken }, productId) =>
      made.act("verifyPurchase", { userId, store: "google", purchaseToken, productId });
    return made;
  };
  const app = newApp();
  /** Each event is looked up before the next arrives, which must make no difference. */
  const inEveryOrder = async (events, check) => {
    for (const order of ordersOf(events, 10)) {
      vi.clearAllTimers();
      const fresh = newApp();
      for (const event of order) {
        await play.deliver(event, fresh.t);
        await fresh.settle();
      }
      await check(fresh);
    }
  };
  return { app, play, net, stores, inEveryOrder };
}

describe("states", () => {
  test("the base plan picks the product, and any other falls to the product id", async () => {
    const { app, play } = await setUp();
    await play.subscribe(PRO);
    await play.subscribe({ userId: "bob", productId: "pro:yearly" });
    await app.settle();
    expect((await app.get("alice")).product).toBe("pro");
    expect((await app.get("bob")).product).toBe("anyPro");
  });

  test("every line item gives access, and one order pays for them all", async () => {
    const { app, play } = await setUp();
    await play.subscribe({ ...PRO, addOns: ["team"] });
    await app.settle();
    expect([await app.has("alice"), await app.has("alice", "team")]).toEqual([true, true]);
    expect(await app.invoices("alice")).toMatchObject([
      { amountMicros: 19_980_000, lines: [{ product: "pro" }, { product: "team" }] },
    ]);
  });

  test.each([
    ["billing_retry", (subscription) => subscription.failPayment({ graceMs: 0 })],
    ["paused", (subscription) => subscription.pause()],
  ])("%s gives no access until the next payment", async (status, suspend) => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(MONTH);
    await suspend(subscription);
    await app.settle();
    expect(await app.get("alice")).toMatchObject({ active: false, status });
    await app.advance(2 * DAY);
    await subscription.renew();
    await app.settle();
    expect(await app.get("alice")).toMatchObject({ expiresAt: subscription.expiresAt });
    expect(await app.has("alice")).toBe(true);
  });

  test("a prepaid plan ends on time, and a top-up is not added to it twice", async () => {
    const { app, play } = await setUp();
    const plan = await play.subscribe({ ...PRO, prepaid: true });
    await app.advance(DAY);
    await plan.renew();
    await app.advanceTo(START + 2 * MONTH - SECOND);
    expect(await app.subscriptions("alice")).toMatchObject([{ active: true, willRenew: false }]);
    expect(plan.acknowledged).toBe(true);
    await app.settle();
    expect(await app.has("alice")).toBe(false);
  });

  test.each([
    ["subscribe", PRO],
    ["buy", PASS],
  ])("%s: a pending purchase is neither granted nor acknowledged until paid", async (how, args) => {
    const { app, play, net } = await setUp();
    const purchase = await play[how]({ ...args, pending: true });
    expect(await app.verify("alice", purchase)).toMatchObject({
      status: "pending",
      finishTransaction: false,
      entitlements: [{ active: false, status: "pending" }],
    });
    await app.advance(HOUR);
    expect([net.count(":acknowledge"), net.count(":consume")]).toEqual([0, 0]);
    await purchase.pay();
    await app.settle();
    expect([await app.has("alice"), purchase.acknowledged]).toEqual([true, true]);
  });

  test.each([
    ["subscribe", PRO],
    ["buy", PASS],
  ])("%s: a pending purchase that is cancelled is no payment", async (how, args) => {
    const { app, play } = await setUp();
    const purchase = await play[how]({ ...args, pending: true });
    await app.verify("alice", purchase);
    await app.advance(HOUR);
    await purchase.abandon();
    await app.settle();
    expect(await app.get("alice")).toMatchObject({ active: false, status: "expired" });
    expect(await app.invoices("alice")).toEqual([]);
    expect(await app.verify("alice", purchase)).toMatchObject({
      status: "rejected",
      finishTransaction: true,
    });
  });

  test("a renewal whose notification is lost is found before access ends", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(MONTH);
    play.hold();
    await subscription.renew();
    await app.advance(2 * DAY);
    expect(await app.get("alice")).toMatchObject({ active: true, expiresAt: START + 2 * MONTH });
  });

  test("steps taken while the clock stands still are seen", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe({ ...PRO, pending: true });
    const seen = [];
    for (const step of ["pay", "cancel", "expire"]) {
      await subscription[step]();
      seen.push(...(await app.verify("alice", subscription)).entitlements);
    }
    expect(seen).toMatchObject([
      { active: true, willRenew: true },
      { active: true, willRenew: false },
      { active: false },
    ]);
  });

  test("of two look-ups that finish in the wrong order, the later one stands", async () => {
    const { app, play, net } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.settle();
    net.intercept = async (url, init) => {
      net.intercept = undefined;
      const stale = await play.fetch(url, init);
      vi.setSystemTime(Date.now() + SECOND);
      play.hold();
      await subscription.expire();
      await app.verify("alice", subscription);
      return stale;
    };
    expect(await app.verify("alice", subscription)).toMatchObject({
      entitlements: [{ active: false, status: "expired" }],
    });
  });
});

describe("chains of tokens", () => {
  test("a chain is one subscription with one owner, in any order", async () => {
    const { play, inEveryOrder } = await setUp();
    play.hold();
    const subscription = await play.subscribe(PRO);
    for (const productId of ["pro:yearly", "team"]) {
      vi.setSystemTime(Date.now() + DAY);
      await subscription.changePlan(productId);
    }
    await inEveryOrder(play.release(), async (app) => {
      expect(await app.subscriptions("alice")).toMatchObject([{ product: "team", active: true }]);
      expect(await app.has("alice")).toBe(false);
      expect(await app.invoices("alice")).toHaveLength(3);
    });
  });

  test("the owner is inherited across a token that was never heard of", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe({ productId: "pro:monthly" });
    await app.verify("alice", subscription);
    await app.advance(DAY);
    play.hold();
    await subscription.changePlan("pro:yearly");
    await app.advance(DAY);
    await subscription.changePlan("team");
    await play.deliver(play.release().findLast(({ type }) => type.endsWith("PURCHASED")));
    await app.settle();
    expect([await app.has("alice"), await app.has("alice", "team")]).toEqual([false, true]);
  });

  test("a replaced token's expiry does not end access before its successor is heard of", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(DAY);
    play.hold();
    await subscription.changePlan("pro:yearly");
    await play.deliver(play.release().find(({ type }) => type.endsWith("EXPIRED")));
    await app.advance(HOUR);
    expect(await app.has("alice")).toBe(true);
    await app.advance(DAY);
    expect(await app.has("alice")).toBe(false);
  });

  test("one payment cannot serve two accounts through an old token", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    const old = { purchaseToken: subscription.purchaseToken };
    await app.advance(DAY);
    await subscription.changePlan("pro:yearly");
    await app.settle();
    await app.verify("bob", old);
    expect([await app.has("alice"), await app.has("bob")]).toEqual([false, true]);
  });

  test("a deferred change gives the old product until the renewal, and then the new", async () => {
    const { app, play } = await setUp();
    const held = async () => [await app.has("alice"), await app.has("alice", "team")];
    const subscription = await play.subscribe(PRO);
    await app.advance(DAY);
    await subscription.changePlan("team", { mode: "deferred" });
    await app.advanceTo(START + MONTH + MINUTE);
    expect(await held()).toEqual([true, false]);
    expect(await app.invoices("alice")).toHaveLength(1);
    await subscription.renew();
    await app.settle();
    expect(await held()).toEqual([false, true]);
  });

  test.each([
    ["pay", [false, true]],
    ["abandon", [true, false]],
  ])("a pending change disturbs nothing until it is settled: %s", async (step, held) => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(DAY);
    const before = await app.read("listEntitlements", { userId: "alice" });
    await subscription.changePlan("team", { mode: "pending" });
    expect(await app.verify("alice", subscription)).toMatchObject({
      status: "pending",
      entitlements: before,
    });
    await app.advance(HOUR);
    await subscription[step]();
    await app.settle();
    expect([await app.has("alice"), await app.has("alice", "team")]).toEqual(held);
    expect(await app.subscriptions("alice")).toHaveLength(1);
  });

  test.each([
    ["its old token, now another user's", true, "bob"],
    ["its old account id alone", false, "alice"],
  ])("a resubscription in the Play Store finds its owner by %s", async (_, known, owner) => {
    const { app, play } = await setUp();
    if (!known) play.hold();
    const subscription = await play.subscribe(PRO);
    await app.advance(DAY);
    if (known) await app.verify("bob", subscription);
    await subscription.expire();
    await app.advance(70 * DAY);
    play.release();
    await subscription.resubscribe();
    await app.settle();
    expect([await app.has(owner), subscription.acknowledged]).toEqual([true, true]);
    // Acknowledging has removed all trace of the owner from Play's reply.
    await subscription.renew();
    await app.settle();
    expect(await app.get(owner)).toMatchObject({ expiresAt: subscription.expiresAt });
  });
});

describe("410", () => {
  test("a token that is gone is expired for good, and no longer asked about", async () => {
    const { app, play, net } = await setUp();
    const subscription = await play.subscribe(PRO);
    await play.subscribe({ userId: "alice", productId: "team", periodMs: 365 * DAY });
    await app.advance(MONTH);
    await subscription.pause();
    await app.settle();
    net.calls = [];
    net.intercept = (url) => (url.endsWith(subscription.purchaseToken) ? refusal(410) : undefined);
    await app.advance(10 * DAY);
    expect(await app.get("alice")).toMatchObject({ active: false, status: "expired" });
    expect(net.count(subscription.purchaseToken)).toBe(1);
    expect(await app.has("alice", "team")).toBe(true);
  });

  test("it ranks below a newer token of the chain, even when it is learnt later", async () => {
    const { app, play, net, stores } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(DAY);
    const [{ key: id, snapshots }] = await app.rows("subscriptions");
    await subscription.changePlan("team");
    await app.settle();
    net.intercept = (url) => (url.includes("/tokens/") ? refusal(410) : undefined);
    const context = { now: Date.now(), cache: { get: async () => undefined, set() {} } };
    const known = { id, handle: snapshots[0].handle, sandbox: false };
    const { facts } = await stores.google.refresh(known, context);
    expect(facts).toMatchObject([{ snapshot: { status: "expired" } }]);
    app.deploy({ stores: { google: { ...stores.google, translate: () => ({ facts }) } } });
    await play.sendTestNotification();
    expect(await app.events({ status: "applied" })).toHaveLength(4);
    expect(await app.has("alice", "team")).toBe(true);
  });

  test("a restore finishes with it, and restores the rest", async () => {
    const { app, play } = await setUp();
    play.hold();
    const old = await play.subscribe({ productId: "team" });
    await old.expire();
    await app.advance(61 * DAY);
    const purchases = [old, await play.buy({ productId: "lifetime" })].map(({ purchaseToken }) => ({
      store: "google",
      purchaseToken,
    }));
    expect(await app.act("restorePurchases", { userId: "alice", purchases })).toMatchObject({
      results: [
        { status: "rejected", reason: "invalid_receipt", finishTransaction: true },
        { status: "verified" },
      ],
      entitlements: [{ entitlement: "pro", active: true }],
    });
    await play.deliver(play.release()[0]);
    await app.settle();
    expect(await app.events()).toMatchObject([
      { status: "ignored", reason: expect.stringContaining("410") },
    ]);
  });
});

describe("payments", () => {
  test("a payment's date and period stay as its order gives them", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(MONTH);
    play.hold();
    await subscription.renew();
    await app.advance(HOUR);
    await play.deliver(play.release()[0]);
    await app.settle();
    const invoices = await app.invoices("alice");
    expect(invoices[0]).toMatchObject({
      id: `${subscription.id}..0`,
      date: START + MONTH,
      amountMicros: 9_990_000,
      currency: "USD",
      lines: [{ product: "pro", startsAt: START + MONTH, expiresAt: START + 2 * MONTH }],
    });
    await app.advance(MONTH);
    await subscription.failPayment();
    await app.settle();
    expect(await app.invoices("alice")).toEqual(invoices);
  });

  test("a failing orders API delays no access, and is given up on", async () => {
    const { app, play, net } = await setUp();
    net.intercept = (url) => (url.includes("/orders/") ? refusal(503) : undefined);
    const subscription = await play.subscribe(PRO);
    await app.settle();
    expect([await app.has("alice"), subscription.acknowledged]).toEqual([true, true]);
    await app.advance(3 * DAY + HOUR);
    expect(await app.rows("tasks")).toEqual([]);
    expect(await app.invoices("alice")).toMatchObject([
      { status: "paid", date: START, amountMicros: null, lines: [{ product: "pro" }] },
    ]);
  });

  test("with no order to read, looking again neither moves a payment nor lifts a revocation", async () => {
    const { app, play, net } = await setUp();
    net.intercept = (url) => (url.includes("/orders/") ? refusal(404) : undefined);
    const subscription = await play.subscribe(PRO);
    await app.advance(MONTH);
    await subscription.renew();
    await app.advance(DAY);
    const invoices = await app.invoices("alice");
    await app.write("revoke", { userId: "alice", entitlement: "pro" });
    await app.advanceTo(START + 2 * MONTH);
    await subscription.failPayment();
    await app.advance(DAY);
    expect(await app.invoices("alice")).toEqual(invoices);
    expect(await app.has("alice")).toBe(false);
    await subscription.renew();
    await app.settle();
    expect(await app.has("alice")).toBe(true);
  });

  test("voiding an earlier order leaves access alone", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(MONTH);
    await subscription.renew();
    await subscription.refund({ orderId: subscription.id });
    await app.settle();
    expect(await app.has("alice")).toBe(true);
    expect(await app.invoices("alice")).toMatchObject([{ status: "paid" }, { status: "refunded" }]);
  });

  test("a voided purchase cannot be restored, even if Play still calls it purchased", async () => {
    const { app, play, net } = await setUp();
    play.hold();
    const purchase = await play.buy({ productId: "lifetime" });
    let stale;
    net.intercept = async (url, init) => {
      if (!url.includes("productsv2")) return undefined;
      stale ??= await (await play.fetch(url, init)).json();
      return Response.json(stale);
    };
    await app.verify("alice", purchase);
    play.release();
    await purchase.refund();
    await app.settle();
    await app.verify("bob", purchase);
    expect([await app.has("alice"), await app.has("bob")]).toEqual([false, false]);
  });

  test("partial voids add up once each, and the last ends access", async () => {
    const { app, play } = await setUp();
    const purchase = await play.buy({ ...PASS, quantity: 3 });
    for (const left of [2, 1, 0]) {
      await app.advance(HOUR);
      await purchase.refund({ quantity: 1 });
      await app.verify("alice", purchase);
      await app.settle();
      expect(await app.invoices("alice")).toMatchObject([
        { refundedMicros: (3 - left) * 9_990_000, lines: [{ quantity: 3 }] },
      ]);
      expect(await app.has("alice")).toBe(left > 0);
    }
  });
});

describe("acknowledgement", () => {
  const isWrite = (url) => /:(acknowledge|consume)$/.test(url);

  test("it follows the grant, and outlasts a two-day outage", async () => {
    const { app, play, net } = await setUp();
    net.intercept = (url) => (isWrite(url) ? refusal(503) : undefined);
    const purchase = await play.buy(PASS);
    await app.advance(2 * DAY);
    expect([await app.has("alice"), purchase.consumed]).toEqual([true, false]);
    net.intercept = undefined;
    await app.advance(HOUR);
    expect(purchase.consumed).toBe(true);
    expect(await app.invoices("alice")).toHaveLength(1);
    expect(await app.rows("tasks")).toEqual([]);
  });

  test.each([
    [3 * DAY, {}],
    [1.5 * DAY, { prepaid: true, periodMs: 3 * DAY }],
    [3 * MINUTE, { sandbox: true }],
  ])("its deadline is %i ms after a purchase of %o", async (limit, args) => {
    const { app, play, net } = await setUp();
    net.intercept = (url) => (isWrite(url) ? refusal(409, "concurrentUpdate") : undefined);
    await play.subscribe({ ...PRO, ...args });
    await app.settle();
    expect(await app.rows("tasks")).toMatchObject([
      { task: { question: { type: "acknowledge", deadline: String(START + limit) } } },
    ]);
  });

  test("a lasting product is acknowledged, and never consumed", async () => {
    const { app, play } = await setUp();
    const purchase = await play.buy({ userId: "alice", productId: "lifetime" });
    await app.verify("alice", purchase);
    await app.settle();
    expect([purchase.acknowledged, purchase.consumed]).toEqual([true, false]);
    expect(await app.rows("tasks")).toEqual([]);
  });

  test("a consumable that nobody owns is consumed only once it is presented", async () => {
    const { app, play } = await setUp();
    const purchase = await play.buy({ productId: "pass" });
    await app.settle();
    expect([purchase.acknowledged, purchase.consumed]).toEqual([true, false]);
    await app.verify("alice", purchase);
    await app.settle();
    expect([await app.has("alice"), purchase.consumed]).toEqual([true, true]);
  });

  test("an unknown product is acknowledged, and not consumed", async () => {
    const { app, play } = await setUp();
    const purchase = await play.buy({ userId: "alice", productId: "gems" });
    expect(await app.verify("alice", purchase)).toMatchObject({ reason: "unknown_product" });
    await app.settle();
    expect([purchase.acknowledged, purchase.consumed]).toEqual([true, false]);
  });

  test("acknowledge: false leaves it all to the app", async () => {
    const { app, play, net } = await setUp({ acknowledge: false });
    await play.subscribe(PRO);
    await app.verify("alice", await play.buy(PASS));
    await app.settle();
    expect(await app.subscriptions("alice")).toHaveLength(2);
    expect(net.calls.filter(isWrite)).toEqual([]);
  });
});

describe("receipts", () => {
  test("access is there at once, for the product that Google names", async () => {
    const { app, play } = await setUp();
    play.hold();
    const subscription = await play.subscribe({ productId: "team" });
    expect(await app.verify("alice", subscription, "pass")).toMatchObject({
      status: "verified",
      finishTransaction: true,
      entitlements: [{ entitlement: "team", active: true }],
    });
  });

  test("an account token names the buyer", async () => {
    const { app, play } = await setUp();
    await play.subscribe({ ...PRO, userId: await app.write("getAccountToken", { userId: "bob" }) });
    await app.settle();
    expect(await app.has("bob")).toBe(true);
  });

  test("a renewal does not take back a purchase that was restored to another user", async () => {
    const { app, play } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.advance(DAY);
    await app.verify("bob", subscription);
    await app.advanceTo(START + MONTH);
    await subscription.renew();
    await app.settle();
    expect([await app.has("alice"), await app.has("bob")]).toEqual([false, true]);
  });

  test.each(["nonsense", "..", "../../orders/1?x=#", "x".repeat(5000)])(
    "a made-up token is rejected, and stays within its own path (%#)",
    async (purchaseToken) => {
      const { app, net } = await setUp();
      expect(await app.verify("alice", { purchaseToken })).toMatchObject({
        reason: "invalid_receipt",
        finishTransaction: false,
      });
      const strays = net.calls.filter((url) => !/v2\/tokens\/[^/?#]+$/.test(new URL(url).href));
      expect(strays.filter((url) => !url.endsWith("/token"))).toEqual([]);
    },
  );

  test("another app's token is rejected, but not for good", async () => {
    const { app, play, net } = await setUp();
    net.intercept = (url) =>
      url.includes("/tokens/") ? refusal(400, "purchaseTokenDoesNotMatchPackageName") : undefined;
    expect(await app.verify("alice", await play.buy(PASS))).toMatchObject({
      reason: "wrong_app",
      finishTransaction: false,
    });
  });

  test.each([
    [401, "permissionDenied", "credentials_refused"],
    [403, "projectNotLinked", "credentials_refused"],
    [403, "quotaExceeded", "store_unavailable"],
    [404, "applicationNotFound", "not_configured"],
    [429, "rateLimitExceeded", "store_unavailable"],
    [500, "backendError", "store_unavailable"],
  ])("%i %s throws %s, and takes no access away", async (status, reason, code) => {
    const { app, play, net } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.settle();
    net.intercept = () => refusal(status, reason);
    await expect(app.verify("alice", subscription)).rejects.toThrow(code);
    expect(await app.has("alice")).toBe(true);
  });

  test("no token shows in an id, a reason or an error", async () => {
    const { app, play, net } = await setUp();
    const subscription = await play.subscribe(PRO);
    const purchase = await play.buy(PASS);
    await app.settle();
    net.intercept = (url) => Promise.reject(new Error(`Cannot reach ${url}`));
    await subscription.cancel();
    await app.settle();
    const error = await app.verify("alice", purchase).catch(String);
    const shown = [await app.subscriptions("alice"), await app.invoices("alice"), error];
    const text = JSON.stringify([shown, await app.events()]);
    expect(text).toContain(await digest(subscription.purchaseToken));
    expect(text).toContain("could not be reached");
    for (const { purchaseToken } of [subscription, purchase]) {
      expect(text).not.toContain(purchaseToken.slice(-20));
    }
  });
});

describe("credentials", () => {
  test("a steady stream of notifications fetches the keys and the access token once", async () => {
    const { app, play, net } = await setUp();
    for (let buyer = 0; buyer < 20; buyer++) {
      await play.subscribe({ ...PRO, userId: `buyer${buyer}` });
      await app.advance(2 * MINUTE);
    }
    const counts = ["/certs", ".com/token", "subscriptionsv2", "/orders/", ":acknowledge"];
    expect(counts.map(net.count)).toEqual([1, 1, 20, 20, 20]);
    await app.advance(HOUR);
    await play.subscribe(PRO);
    await app.settle();
    expect(counts.map(net.count)).toEqual([1, 2, 21, 21, 21]);
  });

  test("an access token that Google stops accepting is replaced", async () => {
    const { app, play, net } = await setUp();
    const subscription = await play.subscribe(PRO);
    await app.settle();
    let revoked;
    net.intercept = (_, { headers }) =>
      headers.authorization === (revoked ??= headers.authorization) ? refusal(401) : undefined;
    expect(await app.verify("alice", subscription)).toMatchObject({ status: "verified" });
  });

  test.each([undefined, "{}", '{"client_email":"a","private_key":"b"}'])(
    "notifications wait for a usable serviceAccountKey, in place of %s",
    async (serviceAccountKey) => {
      const { app, play } = await setUp({ serviceAccountKey });
      await play.subscribe(PRO);
      await app.settle();
      const [{ status, reason }] = await app.events();
      expect([status, reason]).toEqual(["pending", expect.stringContaining("serviceAccountKey")]);
      const options = { ...(await googleCredentials()), packageName: "com.example" };
      app.deploy({ stores: { google: google({ ...options, fetch: play.fetch }) } });
      await app.advance(MINUTE);
      expect(await app.has("alice")).toBe(true);
    },
  );
});
