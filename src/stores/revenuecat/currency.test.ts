import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE, START, useFakeClock } from "../../../tests/support/app.js";
import {
  connected,
  deliver,
  event,
  newApp,
  PRO,
  purchase,
} from "../../../tests/support/revenuecat.js";
import { revenuecat } from "./index.js";

const balances = async (app) => {
  const all = await app.read("listBalances", { userId: "alice" });
  return Object.fromEntries(all.map(({ currency, balance }) => [currency, balance]));
};
const adjusting = (pairs, more) =>
  event("VIRTUAL_CURRENCY_TRANSACTION", START, {
    adjustments: pairs.map(([code, amount]) => ({ amount, currency: { code } })),
    virtual_currency_transaction_id: "vatx1",
    ...more,
  });

useFakeClock();

describe("virtual currency", () => {
  test("each adjustment counts once, though its transaction comes in two events", async () => {
    const app = newApp();
    const pairs = [
      ["GLD", 100],
      ["GLD", -20],
      ["SLV", 5],
    ];
    await deliver(adjusting(pairs), app);
    await deliver(adjusting(pairs), app);
    expect(await balances(app)).toEqual({ GLD: 80, SLV: 5 });
  });

  test("events that name no transaction each count", async () => {
    const app = newApp();
    for (const _ of [1, 2])
      await deliver(adjusting([["GLD", 1]], { virtual_currency_transaction_id: null }), app);
    expect(await balances(app)).toEqual({ GLD: 2 });
  });

  test("a test purchase's follows the sandbox setting", async () => {
    const app = newApp();
    await deliver(adjusting([["GLD", 1]], { purchase_environment: "SANDBOX" }), app);
    expect(await balances(app)).toEqual({});
    await app.write("allowSandbox", { userId: "alice", allowed: true });
    expect(await balances(app)).toEqual({ GLD: 1 });
  });

  test("an adjustment for nobody is kept as failed", async () => {
    const app = newApp();
    await deliver(adjusting([["GLD", 1]], { app_user_id: null }), app);
    expect(await app.events()).toMatchObject([{ status: "failed" }]);
  });
});

describe("opening balances", () => {
  const since = { adapter: { currencySince: START + HOUR } };
  const add = (store, GLD, userId = "alice") => store.adjustBalances({ userId, amounts: { GLD } });

  test("are not doubled by a webhook on either side of the backfill, nor by another backfill", async () => {
    const { app, store, backfill } = connected(since);
    await add(store, 100);
    store.hold();
    await add(store, 20);
    const [late] = store.release();
    await backfill();
    await store.deliver(late);
    await backfill();
    expect(await balances(app)).toEqual({ GLD: 120 });
    await app.advance(HOUR);
    await add(store, -5);
    await backfill();
    expect(await balances(app)).toEqual({ GLD: 115 });
  });

  test("are not doubled when customers merge between two backfills", async () => {
    const { app, store, backfill } = connected(since);
    await add(store, 1);
    await app.advance(MINUTE);
    await add(store, 10, "$RCAnonymousID:1");
    await backfill();
    store.signIn({ guestId: "$RCAnonymousID:1", userId: "alice" });
    await backfill();
    expect(await balances(app)).toEqual({ GLD: 11 });
    expect((await app.rows("lots")).map(({ key }) => key).join()).not.toMatch(/alice|Anonymous/);
  });

  test.each([undefined, START - DAY])(
    "are not read with currencySince %s",
    async (currencySince) => {
      const { app, store, backfill } = connected({ adapter: { currencySince } });
      await add(store, 100);
      await backfill();
      expect(await balances(app)).toEqual({ GLD: 100 });
    },
  );

  test.each([NaN, START / 1000])("currencySince cannot be %s", (currencySince) => {
    expect(() => revenuecat({ currencySince })).toThrow("epoch milliseconds");
  });
});

describe("experiments", () => {
  const enrollments = (app) => app.read("listEnrollments", { userId: "alice" });

  test("an enrolment keeps its offering and time through later events and a sync", async () => {
    const { app, store, sync } = connected();
    const enrollment = { experiment: "price", variant: "b", offering: "cheap" };
    await store.enroll({ userId: "alice", ...enrollment });
    await app.advance(MINUTE);
    await store.subscribe(PRO);
    await sync();
    expect(await enrollments(app)).toEqual([{ ...enrollment, enrolledAt: START }]);
  });

  test("any event's list is read, and an odd entry costs nothing else", async () => {
    const app = newApp();
    const experiments = [
      7,
      { experiment_id: "price", experiment_variant: "a", enrolled_at_ms: null },
    ];
    await deliver(purchase({ experiments }), app);
    expect(await enrollments(app)).toEqual([
      { experiment: "price", variant: "a", enrolledAt: START },
    ]);
    expect(await app.has("alice")).toBe(true);
  });
});
