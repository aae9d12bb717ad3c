import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { DAY, START, useFakeClock } from "../../tests/support/app.js";
import {
  claim,
  createShop,
  item,
  payment,
  refund,
  subscription,
} from "../../tests/support/facts.js";
import { CATALOGUE, deliveries, histories, play, USERS } from "../../tests/support/model.js";
import { observe } from "../../tests/support/orders.js";

useFakeClock();

const RUNS = { seed: 2026, numRuns: Number(import.meta.env.VITE_PROPERTY_RUNS ?? 40) };

function freshShop(now, settings) {
  vi.clearAllTimers();
  vi.setSystemTime(now);
  const app = createShop(settings);
  // Each delivery is a new event, so that repeats reach the merge and not just the log.
  let count = 0;
  app.deliver = (facts) => app.post({ facts, delivery: count++ });
  return app;
}

async function expectLedgerToAddUp(app) {
  const entries = await app.rows("creditEntries");
  for (const { customerId, currency, balance } of await app.rows("balances")) {
    const own = entries.filter(
      (entry) => entry.customerId === customerId && entry.currency === currency,
    );
    expect(own.reduce((sum, { amount }) => sum + amount, 0)).toBe(balance);
  }
  return entries;
}

test("a history, shuffled and repeated, gives what the plain model says, now and as time passes", async () => {
  const cases = histories
    .map(play)
    .chain((model) => fc.tuple(fc.constant(model), deliveries(model.events)));
  await fc.assert(
    fc.asyncProperty(cases, async ([model, shuffled]) => {
      const options = { products: CATALOGUE };
      const inOrder = freshShop(model.now, { options });
      for (const facts of model.events) await inOrder.deliver(facts);
      await inOrder.advance(0);
      const expected = await observe(inOrder, USERS);

      const app = freshShop(model.now, { options });
      for (const facts of shuffled) await app.deliver(facts);
      await app.advance(0);
      expect(await observe(app, USERS)).toEqual(expected);
      const entries = await expectLedgerToAddUp(app);
      expect(entries.reduce((sum, { amount }) => sum + amount, 0)).toBe(model.coins);

      for (const at of [model.now, ...model.changes.flatMap((change) => [change - 10, change])]) {
        if (at > model.now) await app.advanceTo(at);
        for (const [userId] of model.groups) {
          const held = ["pro", "team"];
          const answers = await Promise.all(held.map((name) => app.has(userId, name)));
          expect(held.filter((_, index) => answers[index])).toEqual(model.entitlements(userId, at));
          expect(await app.read("getLimit", { userId, limit: "seats" })).toBe(
            model.seats(userId, at),
          );
        }
      }
      for (const userId of USERS) {
        expect((await app.subscriptions(userId)).map(({ id }) => id).sort()).toEqual(
          model.purchaseIds(userId),
        );
      }
    }),
    RUNS,
  );
});

test("through any restores, transfers and links, a purchase has one owner, and is never lost", async () => {
  const user = fc.constantFrom(...USERS);
  const id = fc.constantFrom("one", "two");
  const steps = fc.array(
    fc.record({
      type: fc.constantFrom("bought", "renewed", "restore", "transfer", "link"),
      id,
      user,
      other: user,
    }),
    { minLength: 2, maxLength: 10 },
  );
  const policies = fc.constantFrom("transfer", "transferIfInactive", "keep", "share");
  const store = {
    verifyPurchase: async ({ purchaseToken }) => ({
      status: "verified",
      facts: [subscription({ id: purchaseToken, user: null })],
      subscription: purchaseToken,
      provesPossession: true,
    }),
  };
  await fc.assert(
    fc.asyncProperty(policies, steps, async (restore, all) => {
      const app = freshShop(START, { store, options: { restore } });
      const known = new Set();
      for (const { type, id, user: userId, other } of all) {
        vi.advanceTimersByTime(1000);
        if (type === "link") {
          await app.write("link", { userId, alias: other });
        } else if (type === "transfer") {
          if (!known.has(id)) continue;
          await app.write("transfer", { userId, store: "shop", subscriptionId: id });
          expect(await app.has(userId)).toBe(true);
        } else if (type === "restore") {
          const { status } = await app.act("verifyPurchase", {
            userId,
            store: "shop",
            purchaseToken: id,
          });
          if (restore === "transfer" || restore === "share" || !known.has(id))
            expect(status).toBe("verified");
          expect((await app.subscriptions(userId)).some((each) => each.id === id)).toBe(
            status === "verified",
          );
          known.add(id);
        } else {
          const owner = claim(userId, Date.now(), { setBy: "device", fresh: type === "bought" });
          await app.deliver([subscription({ id, owner })]);
          known.add(id);
        }
        await app.advance(0);

        const customers = await Promise.all(
          USERS.map((userId) => app.read("getCustomer", { userId })),
        );
        const owned = [];
        for (const userId of new Set(customers.flatMap((customer) => customer?.userId ?? []))) {
          const held = await app.subscriptions(userId);
          expect(await app.has(userId)).toBe(held.length > 0);
          expect(new Set(held.map(({ id }) => id)).size).toBe(held.length);
          if (restore !== "share") expect(held.filter(({ shared }) => shared)).toEqual([]);
          owned.push(...held.filter(({ shared }) => !shared).map(({ id }) => id));
        }
        expect(owned.sort()).toEqual([...known].sort());
      }
    }),
    RUNS,
  );
});

test("through any purchases, refunds, lapses, links and spends, the ledger adds up", async () => {
  const products = {
    pack: { credits: { coins: 100 }, ids: { shop: "pack" } },
    plan: { credits: { coins: { amount: 40, lapse: true } }, ids: { shop: "plan" } },
  };
  const steps = fc.array(
    fc.record({
      type: fc.constantFrom("pay", "pay", "refund", "reverse", "wait", "spend", "spend", "link"),
      index: fc.nat(3),
      amount: fc.integer({ min: 1, max: 90 }),
    }),
    { minLength: 4, maxLength: 16 },
  );
  await fc.assert(
    fc.asyncProperty(steps, async (all) => {
      const app = freshShop(START, { options: { products } });
      const paid = new Set();
      const refunded = new Set();
      let spent = 0;
      for (const [turn, { type, index, amount }] of all.entries()) {
        const [id, userId, isPlan] = [`payment ${index}`, USERS[index % 2], index >= 2];
        const account = { userId, currency: "coins" };
        const before = await app.read("getBalance", account);
        if (type === "pay") {
          const line = isPlan
            ? item("plan", START, START + index * DAY)
            : item("pack", START, "one_time");
          await app.deliver([payment({ id, user: userId, lines: [line] })]);
          paid.add(index);
        } else if (type === "refund" || type === "reverse") {
          await app.deliver([
            refund({ payment: id, at: START + turn, reversed: type === "reverse" }),
          ]);
          refunded[type === "refund" ? "add" : "delete"](index);
        } else if (type === "spend") {
          const result = await app.write("spend", { ...account, amount, key: `turn ${turn}` });
          expect(result).toEqual(
            before >= amount
              ? { ok: true, balance: before - amount }
              : { ok: false, balance: before },
          );
          if (result.ok) spent += amount;
        } else if (type === "link") {
          await app.write("link", { userId: USERS[0], alias: USERS[1] });
        } else {
          await app.advance(DAY + 1000);
          // Time takes what is left, and never makes a debt.
          expect(await app.read("getBalance", account)).toBeGreaterThanOrEqual(Math.min(0, before));
        }
        await app.advance(0);
      }

      const entries = await expectLedgerToAddUp(app);
      const total = (...kinds) =>
        entries.reduce((sum, each) => sum + (kinds.includes(each.kind) ? each.amount : 0), 0);
      const worth = (indexes) => indexes.reduce((sum, index) => sum + (index >= 2 ? 40 : 100), 0);
      expect(total("purchase")).toBe(worth([...paid]));
      expect(total("spend") + spent).toBe(0);
      const kept = [...paid].filter((index) => !refunded.has(index));
      const earned = total("purchase", "refund", "reversal", "lapse");
      expect(earned).toBeLessThanOrEqual(worth(kept));
      expect(earned).toBeGreaterThanOrEqual(worth(kept.filter((index) => index < 2)));
    }),
    RUNS,
  );
});
