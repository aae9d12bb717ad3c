import { expect, test, vi } from "vitest";
import { createApp, HOUR, SECOND, useFakeClock } from "../../../tests/support/app.js";
import { sampleJson, sampleNames, sampleText } from "../../../tests/support/samples.js";
import { simulateGoogle } from "../../test/google/index.js";
import { google } from "./index.js";

useFakeClock(Date.UTC(2025, 8, 1));

const FOLDER = "mobile/google";
const packageName = "com.twigano.fashion";
const ids = [
  "guardian.subscription.month.meteredoffer:p1m",
  "com.guardian.subscription.monthly.10",
];
const products = {
  pro: { entitlements: ["pro"], ids: { google: [...ids, "lifetime"] } },
  coins: { credits: { coins: 1 }, ids: { google: "coins" } },
};

/** `intercept(url)` may answer in the simulator's place. */
async function setUp(intercept = () => undefined) {
  const play = await simulateGoogle({ fetch: (...args) => app.t.fetch(...args) }, { packageName });
  const fetch = async (url, init) => (await intercept(url, init)) ?? play.fetch(url, init);
  const app = createApp({
    stores: { google: google({ ...play.options, fetch }) },
    options: { products },
  });
  const post = async (body) => {
    play.hold();
    await play.sendTestNotification();
    const signed = await play.release()[0].request();
    await play.deliver({ type: "sample", request: async () => ({ ...signed, body }) });
    await app.advance(SECOND);
  };
  const verify = (purchaseToken, productId) =>
    app.act("verifyPurchase", { userId: "alice", store: "google", purchaseToken, productId });
  return { app, play, post, verify };
}

const activeUntil = (expiry) => async (path) => {
  const { app, verify } = await setUp((url) =>
    url.includes("subscriptionsv2") ? Response.json(sampleJson(path)) : undefined,
  );
  expect((await verify("token")).entitlements).toMatchObject([
    { active: true, status: "active", willRenew: true, expiresAt: Date.parse(expiry) },
  ]);
  await app.advance(SECOND);
  // The recurring price ignores discounts, so it is not taken for the amount.
  expect(await app.invoices("alice")).toMatchObject([
    { id: sampleJson(path).lineItems[0].latestSuccessfulOrderId, amountMicros: null },
  ]);
};

/** Play refuses the acknowledgement, after `meanwhile` has happened. It is not tried again. */
const refusedAcknowledgement = (meanwhile, active) => async (path) => {
  const refused = vi.fn();
  const { app, play } = await setUp(async (url, init) => {
    if (!url.endsWith(":acknowledge")) return undefined;
    refused();
    play.hold();
    await meanwhile({ purchase, acknowledge: () => play.fetch(url, init) });
    return Response.json(sampleJson(path), { status: 400 });
  });
  const purchase = await play.buy({ userId: "alice", productId: "lifetime" });
  await app.advance(HOUR);
  expect(refused).toHaveBeenCalledOnce();
  expect(await app.events()).toMatchObject([{ status: "applied" }]);
  expect(await app.has("alice")).toBe(active);
};

const CHECKS = {
  "acknowledge-400-already-acknowledged.json": refusedAcknowledgement(
    ({ acknowledge }) => acknowledge(),
    true,
  ),
  "acknowledge-400-refunded.json": refusedAcknowledgement(
    ({ purchase }) => purchase.refund(),
    false,
  ),
  "get-401-permission-denied.json": async (path) => {
    let denied = false;
    const { app, play, verify } = await setUp(() =>
      denied ? Response.json(sampleJson(path), { status: 401 }) : undefined,
    );
    const purchase = await play.buy({ userId: "alice", productId: "lifetime" });
    await app.advance(SECOND);
    denied = true;
    await expect(verify(purchase.purchaseToken)).rejects.toThrow("credentials_refused");
    expect(await app.has("alice")).toBe(true);
  },
  "products-get-200.json": async (path) => {
    const writes = [];
    const { app, verify } = await setUp((url) => {
      if (/:(acknowledge|consume)$/.test(url)) writes.push(url.split(":").at(-1));
      if (url.endsWith("/products/coins/tokens/token")) return Response.json(sampleJson(path));
      return url.endsWith(":consume") ? new Response(null, { status: 204 }) : undefined;
    });
    expect(await verify("token", "coins")).toMatchObject({ status: "verified" });
    await app.advance(SECOND);
    expect(await app.invoices("alice")).toMatchObject([
      { id: "123", status: "paid", date: 123456789 },
    ]);
    // It is acknowledged already, and has yet to be consumed.
    expect(writes).toEqual(["consume"]);
  },
  "pubsub-envelope-non-json-data.json": async (path) => {
    const { app, post } = await setUp();
    await post(sampleText(path));
    expect(await app.events()).toMatchObject([
      { storeEventId: "1838996669366530", status: "ignored" },
    ]);
    expect(await app.rows("subscriptions")).toEqual([]);
  },
  "rtdn-data-subscription-expired.b64": async (path) => {
    const data = sampleText(path).trim();
    const { purchaseToken } = JSON.parse(atob(data)).subscriptionNotification;
    const { app, post } = await setUp((url) =>
      url.endsWith(`/subscriptionsv2/tokens/${purchaseToken}`)
        ? Response.json({}, { status: 410 })
        : undefined,
    );
    await post(JSON.stringify({ message: { data, messageId: "1" } }));
    expect(await app.events()).toMatchObject([
      { type: "SUBSCRIPTION_EXPIRED", reason: expect.stringContaining("expired for good") },
    ]);
  },
  "subscriptionsv2-active-long-running.json": activeUntil("2025-09-24T13:29:26.306Z"),
  "subscriptionsv2-active-price-change.json": activeUntil("2025-09-26T15:10:44.400Z"),
};

test.each(sampleNames(FOLDER))("%s gives its expected result", (name) =>
  CHECKS[name](`${FOLDER}/${name}`),
);
