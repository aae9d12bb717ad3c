import { describe, expect, test } from "vitest";
import { DAY, FIRST_PAGE, HOUR, START, useFakeClock } from "../../tests/support/app.js";
import {
  claim,
  createShop,
  item,
  MONTH,
  payment,
  PRODUCTS,
  refund,
  subscription,
} from "../../tests/support/facts.js";
import { inEveryOrder } from "../../tests/support/orders.js";
import { MAX_USER_IDS } from "../core/users.js";

useFakeClock();

const SECRET = "0123456789abcdef0123456789abcdef";
const purchase = { store: "shop", subscriptionId: "sub" };
const products = { ...PRODUCTS, coins: { credits: { coins: 100 }, ids: { shop: "coins_id" } } };
const coins = (more) =>
  payment({ id: "coins", lines: [item("coins_id", START, "one_time")], ...more });
const history = async (app, userId) =>
  (await app.read("listHistory", { userId, paginationOpts: FIRST_PAGE })).page;

describe("guests and links", () => {
  test("signing in brings a guest's purchases, invoices, grants and credits", async () => {
    const app = createShop({ options: { products } });
    const guest = await app.entitlements.getGuestId(SECRET);
    const token = await app.write("getAccountToken", { userId: guest });
    await app.send(subscription({ user: token.toUpperCase() }), coins({ user: token }));
    await app.write("grant", { userId: guest, entitlement: "beta" });
    await app.write("adjustBalance", {
      userId: "alice",
      currency: "coins",
      amount: 5,
      reason: "Gift",
    });

    expect(await app.write("link", { userId: "alice", alias: guest })).toEqual({ linked: true });
    expect([await app.has("alice"), await app.has("alice", "beta"), await app.has(guest)]).toEqual([
      true,
      true,
      true,
    ]);
    expect(await app.invoices("alice")).toHaveLength(1);
    expect(await app.read("getBalance", { userId: "alice", currency: "coins" })).toBe(105);
    expect(await app.read("getCustomer", { userId: guest })).toMatchObject({
      userId: "alice",
      aliases: [guest],
    });
  });

  test("a guest's id and token do not give the secret's access", async () => {
    const app = createShop();
    const guest = await app.entitlements.getGuestId(SECRET);
    const token = await app.write("getAccountToken", { userId: guest });
    await app.send(subscription({ user: token }));
    expect(guest).not.toContain(SECRET);
    for (const known of [guest, token]) {
      expect(await app.has(await app.entitlements.getGuestId(known))).toBe(false);
    }
    expect(await app.has(token)).toBe(false);
    await expect(app.entitlements.getGuestId("short")).rejects.toThrow(/at least 32/);
  });

  test.each([false, true])(
    "one device's guest does not join two users (reversed: %s)",
    async (reversed) => {
      const app = createShop();
      const guest = await app.entitlements.getGuestId(SECRET);
      const link = (userId) =>
        app.write("link", reversed ? { userId: guest, alias: userId } : { userId, alias: guest });
      await app.send(subscription());
      expect([await link("alice"), await link("alice"), await link("bob")]).toEqual([
        { linked: true },
        { linked: true },
        { linked: false },
      ]);
      expect(await app.has("bob")).toBe(false);
    },
  );

  test("two users' guests do not join them either", async () => {
    const app = createShop();
    const [one, two] = await Promise.all(
      [SECRET, `${SECRET}2`].map((s) => app.entitlements.getGuestId(s)),
    );
    await app.write("link", { userId: "alice", alias: one });
    await app.write("link", { userId: "bob", alias: two });
    expect(await app.write("link", { userId: one, alias: two })).toEqual({ linked: false });
  });

  test("a chain of links and a purchase give one customer in any order", async () => {
    await inEveryOrder({
      events: [
        (app) => app.write("link", { userId: "a", alias: "b" }),
        (app) => app.write("link", { userId: "c", alias: "b" }),
        (app) => app.write("link", { userId: "c", alias: "d" }),
        (app) => app.send(subscription({ user: "d" }), payment({ subscription: "sub" })),
      ],
      createApp: createShop,
      deliver: (step, app) => step(app),
      users: ["a", "b", "c", "d"],
      check: async (app) => {
        expect(await app.has("a")).toBe(true);
        expect(await app.invoices("a")).toHaveLength(1);
        expect((await app.read("getCustomer", { userId: "a" })).aliases).toHaveLength(3);
      },
    });
  });

  test("a long history merges in batches, with access right from the start", async () => {
    const app = createShop();
    const old = (index) =>
      payment({
        id: `old ${index}`,
        user: "old",
        at: START - (index + 9) * DAY,
        lines: [item("pass_id", START - (index + 9) * DAY, "one_time")],
      });
    await app.send(
      subscription({ user: "old" }),
      Array.from({ length: 70 }, (_, index) => old(index)),
    );
    await app.write("link", { userId: "alice", alias: "old" });
    expect(await app.has("alice")).toBe(true);
    expect(await app.rows("batches")).toHaveLength(1);
    await app.advance(0);
    expect(await app.invoices("alice")).toHaveLength(70);
    expect(await app.subscriptions("alice")).toHaveLength(71);
  });

  test("past the limit, link refuses and a store's event still grants", async () => {
    const app = createShop();
    const userIds = [
      "alice",
      ...Array.from({ length: MAX_USER_IDS }, (_, index) => `alias ${index}`),
    ];
    await app.send({ kind: "user", userIds }, subscription());
    expect(await app.has("alice")).toBe(true);
    expect((await app.events())[0].reason).toContain("not linked");
    await expect(app.write("link", { userId: "alice", alias: "more" })).rejects.toThrow(/250 ids/);
  });
});

describe("transfers", () => {
  test("a staff transfer holds when renewals still name the old owner", async () => {
    const app = createShop();
    await app.send(subscription(), payment({ subscription: "sub" }));
    await app.advance(DAY);
    await app.write("transfer", {
      ...purchase,
      userId: "bob",
      by: "agent",
      reason: "Wrong account",
    });
    await app.advanceTo(START + MONTH);
    await app.send(subscription({ at: Date.now(), items: [item("pro_id", Date.now())] }));
    expect([await app.get("alice"), await app.has("bob")]).toEqual([null, true]);
    expect([await app.invoices("alice"), (await app.invoices("bob")).length]).toEqual([[], 1]);
    const entry = { ...purchase, by: "agent", reason: "Wrong account" };
    expect(await history(app, "alice")).toMatchObject([
      { ...entry, action: "transfer_out", otherUserId: "bob" },
    ]);
    expect(await history(app, "bob")).toMatchObject([
      { ...entry, action: "transfer_in", otherUserId: "alice" },
    ]);
  });

  test("a revocation goes with the purchase, and its new owner's can be lifted", async () => {
    const app = createShop();
    await app.send(subscription(), payment({ subscription: "sub" }));
    await app.write("revoke", { userId: "alice", entitlement: "pro" });
    await app.write("transfer", { ...purchase, userId: "bob" });
    expect(await app.get("bob")).toMatchObject({ active: false, status: "revoked" });
    await app.write("reinstate", { userId: "bob", entitlement: "pro" });
    expect(await app.has("bob")).toBe(true);
  });

  test("a staff transfer holds when renewals name the old owner by another id", async () => {
    const app = createShop();
    await app.send(
      { kind: "user", userIds: ["alice", "anonymous"] },
      subscription({ user: "anonymous" }),
    );
    await app.write("transfer", { ...purchase, userId: "bob" });
    await app.send(subscription({ at: START + DAY }));
    expect([await app.has("alice"), await app.has("bob")]).toEqual([false, true]);
  });

  const boughtBy = (user, at) => [
    subscription({
      at,
      items: [item("pro_id", at)],
      owner: claim(user, at, { setBy: "device", fresh: true }),
    }),
    payment({ id: `invoice ${at}`, subscription: "sub", at }),
  ];

  test("a permanent revocation does not bar the next person who pays on the chain", async () => {
    const app = createShop();
    await app.send(boughtBy("alice", START));
    await app.write("revoke", { userId: "alice", entitlement: "pro", permanent: true });
    await app.advance(40 * DAY);
    await app.send(boughtBy("bob", Date.now() - 2000));
    expect(await app.has("bob")).toBe(true);
  });

  test("a guest's sign-in does not take back what someone else has bought since", async () => {
    const app = createShop({ options: { restore: "keep" } });
    const guest = await app.entitlements.getGuestId(SECRET);
    await app.send(boughtBy(guest, START - 2 * MONTH));
    await app.send(boughtBy("bob", START));
    await app.write("link", { userId: "alice", alias: guest });
    await app.send(subscription({ at: START + 1, user: null }));
    expect([await app.has("alice"), await app.has("bob")]).toEqual([false, true]);
  });

  test("a store's customer who pays for someone else keeps neither the credits nor passes on a revocation", async () => {
    await inEveryOrder({
      events: [
        { ...subscription({ user: null }), storeCustomer: "payer" },
        payment({ subscription: "sub", lines: [item("coins_id")] }),
        { kind: "subscription", id: "sub", owner: claim("org", START - 1000) },
        { kind: "storeCustomer", id: "payer", owner: claim("alice") },
      ],
      createApp: () => createShop({ options: { products } }),
      deliver: async (fact, app) => {
        await app.write("revoke", { userId: "alice", entitlement: "pro" });
        await app.send(fact);
      },
      users: ["alice", "org"],
      check: async (app) => {
        const balances = ["alice", "org"].map((userId) =>
          app.read("getBalance", { userId, currency: "coins" }),
        );
        expect([await app.has("org"), ...(await Promise.all(balances))]).toEqual([true, 0, 100]);
      },
    });
  });

  test("a refund goes with the purchase", async () => {
    const app = createShop();
    await app.send(payment({ user: "alice" }));
    await app.write("transfer", { store: "shop", subscriptionId: "pay", userId: "bob" });
    await app.send(refund());
    expect(await app.get("bob")).toMatchObject({ status: "refunded" });
  });

  test("a delivered consumable and an unknown purchase are refused", async () => {
    const app = createShop({ options: { products } });
    await app.send(coins({ user: "alice" }));
    const transfer = (subscriptionId) =>
      app.write("transfer", { store: "shop", subscriptionId, userId: "bob" });
    await expect(transfer("coins")).rejects.toThrow(/consumable cannot move/);
    await expect(transfer("nothing")).rejects.toMatchObject({ data: { code: "not_found" } });
  });

  test("a buyer's reference gives a purchase, and never takes one away or merges anyone", async () => {
    const byBuyer = (user, at) => ({
      kind: "subscription",
      id: "sub",
      owner: claim(user, at, { setBy: "buyer" }),
    });
    for (const [events, owner] of [
      [
        [subscription({ user: null }), byBuyer("alice", START), byBuyer("mallory", START + 1)],
        "alice",
      ],
      [
        [
          subscription({ user: "bob", at: START }),
          byBuyer("mallory", START - 1),
          byBuyer("mallory", START + 1),
        ],
        "bob",
      ],
    ]) {
      await inEveryOrder({
        events,
        createApp: createShop,
        deliver: (fact, app) => app.send(fact),
        users: [owner, "mallory"],
        check: async (app) => {
          expect([await app.has(owner), await app.has("mallory")]).toEqual([true, false]);
          expect((await app.read("getCustomer", { userId: owner })).aliases).toEqual([]);
        },
      });
    }
  });
});

describe("redemption", () => {
  async function unownedPurchase() {
    const app = createShop();
    await app.send(subscription({ user: null }), payment({ subscription: "sub" }));
    const { token } = await app.write("createRedemptionToken", purchase);
    return {
      app,
      token,
      redeem: (userId, given = token) => app.write("redeem", { userId, token: given }),
    };
  }

  test("a token gives the purchase to one user, and is stored only as a digest", async () => {
    const { app, token, redeem } = await unownedPurchase();
    expect(token).toMatch(/^[0-9a-f]{64}$/);
    expect(await redeem("alice")).toEqual({ status: "success", ...purchase });
    expect(await redeem("alice")).toEqual({ status: "success", ...purchase });
    expect(await redeem("bob")).toEqual({ status: "belongs_to_another_user" });
    expect([await app.has("alice"), await app.has("bob")]).toEqual([true, false]);
    expect(await app.invoices("alice")).toHaveLength(1);
    expect(await app.events({ userId: "alice" })).toHaveLength(1);
    expect(JSON.stringify(await app.dump())).not.toContain(token);
    await expect(app.write("createRedemptionToken", purchase)).rejects.toThrow(/has an owner/);
  });

  test("a wrong token is invalid", async () => {
    const { redeem } = await unownedPurchase();
    expect([await redeem("alice", "wrong"), await redeem("alice", "")]).toEqual([
      { status: "invalid" },
      { status: "invalid" },
    ]);
  });

  test("an expired token names the purchase, for which a new one can be issued", async () => {
    const { app, redeem } = await unownedPurchase();
    await app.advance(DAY + HOUR);
    const { status, ...named } = await redeem("alice");
    expect([status, await app.has("alice")]).toEqual(["expired", false]);
    const { token } = await app.write("createRedemptionToken", named);
    expect((await redeem("alice", token)).status).toBe("success");
  });

  test("a token that a guest has used is spent", async () => {
    const { app, redeem } = await unownedPurchase();
    await redeem(await app.entitlements.getGuestId(SECRET));
    expect(await redeem("bob")).toEqual({ status: "belongs_to_another_user" });
  });
});
