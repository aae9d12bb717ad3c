import { expect, test } from "vitest";
import { HOUR, useFakeClock } from "../support/app.js";
import { onBothStores, POLICIES, setUp } from "./stores.js";

useFakeClock();

const USERS = ["alice", "bob"];
const ORDERS = ["in order", "in reverse"];
const PRO = { productId: "pro", periodMs: HOUR };

async function boughtByAlice(store, options) {
  const fixture = await setUp(store, options);
  const purchase = await fixture.shop.subscribe({ ...PRO, userId: await fixture.tokenOf("alice") });
  await fixture.settle();
  return { ...fixture, purchase };
}

async function deliver({ shop, settle }, order) {
  const webhooks = shop.release();
  for (const webhook of order === "in order" ? webhooks : webhooks.reverse()) {
    await shop.deliver(webhook);
    await settle();
  }
}

onBothStores((store) => {
  test("a transfer holds through renewals that carry the old account token", async () => {
    const { app, purchase, restore, settle, who } = await boughtByAlice(store);
    await restore("bob", purchase);
    for (let period = 0; period < 2; period++) {
      await app.advanceTo(purchase.expiresAt);
      await purchase.renew();
      await settle();
    }
    expect(await who(USERS)).toEqual(["bob"]);
    expect(await app.get("bob")).toMatchObject({ active: true, expiresAt: purchase.expiresAt });
    expect(await app.invoices("bob")).toHaveLength(3);
  });

  const AFTER_UPGRADE = {
    transfer: ["bob"],
    transferIfInactive: ["alice"],
    keep: ["alice"],
    share: USERS,
  };
  test.each(POLICIES.flatMap((policy) => ORDERS.map((order) => [policy, order])))(
    "%s decides who has an upgrade bought under another token, delivered %s",
    async (policy, order) => {
      const fixture = await setUp(store, { restore: policy, sweeps: false });
      const { app, shop, settle, tokenOf, who } = fixture;
      shop.hold();
      const purchase = await shop.subscribe({ ...PRO, userId: await tokenOf("alice") });
      await settle();
      await purchase.changePlan("team", { userId: await tokenOf("bob") });
      await deliver(fixture, order);
      expect(await who(USERS, (userId) => app.has(userId, "team"))).toEqual(AFTER_UPGRADE[policy]);
      expect(await who(USERS, app.has)).toEqual([]);
    },
  );

  test("a new purchase under the first token takes a transferred chain back", async () => {
    const { purchase, restore, settle, who } = await boughtByAlice(store);
    await restore("bob", purchase);
    await purchase.changePlan("team");
    await settle();
    expect(await who(USERS)).toEqual(["alice"]);
  });

  test.each(["before", "after"])("a refund %s a transfer goes with the purchase", async (when) => {
    const { app, purchase, restore, settle, who } = await boughtByAlice(store);
    const receipt = { jws: purchase.jws, purchaseToken: purchase.purchaseToken };
    if (when === "after") await restore("bob", receipt);
    await purchase.refund();
    await settle();
    if (when === "before") await restore("bob", receipt);
    expect(await who(USERS, app.has)).toEqual([]);
    expect(await app.invoices("bob")).toMatchObject([{ status: "refunded" }]);
    expect(await app.invoices("alice")).toEqual([]);
  });

  test("a revocation goes with the purchase, until its next payment", async () => {
    const { app, purchase, restore, settle } = await boughtByAlice(store);
    await app.write("revoke", { userId: "alice", entitlement: "pro" });
    await settle();
    await restore("bob", purchase);
    expect(await app.get("bob")).toMatchObject({ active: false, status: "revoked" });
    await app.advanceTo(purchase.expiresAt);
    await purchase.renew();
    await settle();
    expect(await app.has("bob")).toBe(true);
  });

  test("share shares that purchase, for as long as it lasts, and not the accounts", async () => {
    const { app, shop, purchase, restore, settle, tokenOf, who } = await boughtByAlice(store, {
      restore: "share",
    });
    await restore("bob", purchase);
    await shop.subscribe({ productId: "team", userId: await tokenOf("alice") });
    await purchase.renew();
    await settle();
    expect(await app.get("bob")).toMatchObject({ active: true, expiresAt: purchase.expiresAt });
    expect(await who(USERS, (userId) => app.has(userId, "team"))).toEqual(["alice"]);
    expect(await app.invoices("bob")).toEqual([]);
    expect(await app.act("getManagementUrl", { userId: "bob" })).toBeNull();
    await purchase.refund();
    await settle();
    expect(await who(USERS, app.has)).toEqual([]);
  });

  test("staff can name a purchase by the store's id for a renewal", async () => {
    const { app, purchase, settle, who } = await boughtByAlice(store);
    await purchase.renew();
    await settle();
    const subscriptionId = purchase.transactionId ?? `${purchase.id}..0`;
    await app.write("transfer", { userId: "bob", store, subscriptionId });
    expect(await who(USERS)).toEqual(["bob"]);
    const prefix = { apple: "app_store", google: "play_store" }[store];
    expect((await app.rows("invoices")).map(({ origin }) => origin)).toEqual(
      [purchase.id, subscriptionId].map((id) => ({ id: `${prefix}:${id}`, resold: false })),
    );
  });
});

// In Play, a purchase in the app after a lapse starts a chain of its own.
const AFTER_LAPSE = {
  transfer: ["bob"],
  transferIfInactive: ["bob"],
  keep: ["alice"],
  share: USERS,
};
test.each(POLICIES.flatMap((policy) => ORDERS.map((order) => [policy, order])))(
  "apple: %s decides who has a resubscription under another token, delivered %s",
  async (policy, order) => {
    const fixture = await setUp("apple", { restore: policy, sweeps: false });
    const { app, shop, settle, tokenOf, who } = fixture;
    shop.hold();
    const purchase = await shop.subscribe({ ...PRO, userId: await tokenOf("alice") });
    await app.advanceTo(purchase.expiresAt);
    await purchase.expire();
    await settle();
    await purchase.renew({ userId: await tokenOf("bob") });
    await deliver(fixture, order);
    expect(await who(USERS, app.has)).toEqual(AFTER_LAPSE[policy]);
  },
);
