// From convex-revenuecat: both components in one app, on the same webhooks.
import { RevenueCat } from "convex-revenuecat";
import peer from "convex-revenuecat/test";
import { componentsGeneric } from "convex/server";
import { expect, test } from "vitest";
import { revenuecat } from "../../src/stores/revenuecat/index.js";
import { simulateRevenueCat } from "../../src/test/revenuecat/index.js";
import { createApp, DAY, HOUR, START, useFakeClock } from "../support/app.js";
import { PRO } from "../support/revenuecat.js";

const authorization = "a-secret-of-at-least-thirty-two-characters";
const OLD = "/webhooks/revenuecat";
const NEW = "/entitlements/revenuecat";
const USERS = [
  "renewing",
  "cancelled",
  "trial",
  "lapsed",
  "refunded",
  "lifetime",
  "giver",
  "taker",
  "late",
  "newcomer",
  "stranger",
];

useFakeClock();

test("after a backfill both give the same answers, and ours goes on alone", async () => {
  const theirs = new RevenueCat(componentsGeneric().revenuecat, {
    REVENUECAT_WEBHOOK_AUTH: authorization,
  });
  let endpoints = [OLD];
  const project = {
    fetch: async (_path, init) => {
      const replies = [];
      for (const path of endpoints) replies.push(await app.t.fetch(path, init));
      return replies.find(({ ok }) => !ok) ?? replies[0];
    },
  };
  const store = simulateRevenueCat(project, { authorization });
  const app = createApp({
    stores: { revenuecat: revenuecat({ ...store.options, currencySince: START + 3 * HOUR }) },
    setUp: ({ stores, http }) => {
      // The test app has put ours on the default path, which theirs needs.
      http.exactRoutes.clear();
      theirs.registerRoutes(http);
      stores.registerRoutes(http, { pathPrefix: "/entitlements" });
    },
  });
  peer.register(app.t);

  const theirAnswers = (appUserId) =>
    app.t.query(async (ctx) => {
      const user = { appUserId };
      const pro = { appUserId, entitlementId: "pro" };
      const balance = await theirs.getVirtualCurrencyBalance(ctx, {
        appUserId,
        currencyCode: "GLD",
      });
      return {
        has: await theirs.hasEntitlement(ctx, pro),
        renewsAt: await theirs.getRenewsAtMs(ctx, pro),
        trial: await theirs.isInTrial(ctx, user),
        grace: (await theirs.getSubscriptionsInGracePeriod(ctx, user)).length > 0,
        gold: balance?.balance ?? 0,
        variants: (await theirs.getExperiments(ctx, user)).map(({ variant }) => variant),
        plan: (await theirs.getCustomer(ctx, user))?.attributes?.plan?.value ?? null,
      };
    });
  const ourAnswers = async (userId) => {
    const pro = await app.get(userId);
    const customer = await app.read("getCustomer", { userId });
    return {
      has: await app.has(userId),
      renewsAt: pro?.active && pro.willRenew ? pro.expiresAt : null,
      trial: pro?.status === "trial",
      grace: pro?.status === "grace_period",
      gold: await app.read("getBalance", { userId, currency: "GLD" }),
      variants: (await app.read("listEnrollments", { userId })).map(({ variant }) => variant),
      plan: customer?.attributes.find(({ key }) => key === "plan")?.value ?? null,
    };
  };
  const ofAll = async (answers) => {
    const all = {};
    for (const userId of USERS) all[userId] = await answers(userId);
    return all;
  };
  const holders = (all) => USERS.filter((userId) => all[userId].has);
  const subscribe = (userId, more) => store.subscribe({ ...PRO, userId, ...more });

  // Before: only theirs hears.
  store.setAttributes({ userId: "renewing", attributes: { plan: "gold" } });
  const renewing = await subscribe("renewing", { periodMs: 4 * HOUR });
  const late = await subscribe("late", { periodMs: 4 * HOUR });
  const [cancelled, lapsed, refunded] = [
    await subscribe("cancelled"),
    await subscribe("lapsed"),
    await subscribe("refunded"),
  ];
  await subscribe("trial", { trialMs: 7 * DAY });
  await subscribe("giver");
  await store.buy({ ...PRO, userId: "lifetime", productId: "lifetime" });
  await store.adjustBalances({ userId: "renewing", amounts: { GLD: 100 } });
  await store.enroll({ userId: "trial", experiment: "price", variant: "b" });
  await app.advance(HOUR);
  await cancelled.cancel();
  await lapsed.expire();
  await refunded.refund();
  await store.transfer({ from: "giver", to: "taker" });
  await app.advance(HOUR);

  // Side by side.
  endpoints = [OLD, NEW];
  await subscribe("newcomer");
  expect(holders(await ofAll(ourAnswers))).toEqual(["newcomer"]);
  await app.act("backfill", { store: "revenuecat" });
  await app.advance(0);
  expect(await ofAll(ourAnswers)).toEqual(await ofAll(theirAnswers));

  await app.advanceTo(renewing.expiresAt);
  await renewing.renew();
  await late.failPayment();
  await store.adjustBalances({ userId: "renewing", amounts: { GLD: -30 } });
  await app.advance(HOUR);
  const ours = await ofAll(ourAnswers);
  expect(ours).toEqual(await ofAll(theirAnswers));
  expect(holders(ours)).toEqual([
    "renewing",
    "cancelled",
    "trial",
    "lifetime",
    "taker",
    "late",
    "newcomer",
  ]);
  expect([ours.renewing.gold, ours.renewing.plan, ours.late.grace]).toEqual([70, "gold", true]);
  expect(await app.subscriptions("renewing")).toHaveLength(1);

  // After the switch.
  endpoints = [NEW];
  await renewing.refund();
  await lapsed.renew();
  expect([await app.has("renewing"), await app.has("lapsed")]).toEqual([false, true]);
});
