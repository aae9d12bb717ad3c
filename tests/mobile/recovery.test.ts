import { expect, test } from "vitest";
import { DAY, FIRST_PAGE, HOUR, START, useFakeClock } from "../support/app.js";
import { COINS, onBothStores, setUp } from "./stores.js";

useFakeClock();

onBothStores((store) => {
  test("an import gives each row to its user, reports the rest, and is safe to repeat", async () => {
    const { app, shop, coins, importAll } = await setUp(store, { sweeps: false });
    shop.hold();
    const subscription = await shop.subscribe({ productId: "pro", userId: "an-earlier-system" });
    await subscription.renew();
    const consumable = await shop.buy(COINS);
    // For Apple, a bare transaction id, which only an import may claim with.
    const tokenOf = ({ purchaseToken, id }) => purchaseToken ?? id;
    const rows = [
      ["alice", tokenOf(subscription)],
      ["bob", tokenOf(consumable)],
      ["carol", "2000000000000001"],
    ];
    for (let run = 0; run < 2; run++) {
      const importId = await importAll(...rows);
      const failures = await app.act("listImportFailures", {
        importId,
        paginationOpts: FIRST_PAGE,
      });
      expect(failures.page).toMatchObject([{ reason: "invalid_receipt" }]);
      expect(await app.get("alice")).toMatchObject({
        active: true,
        expiresAt: subscription.expiresAt,
      });
      expect(await coins("bob")).toBe(100);
    }
    expect(await app.has("an-earlier-system")).toBe(false);
  });

  test("a week with no webhooks loses no paying customer, and keeps no other", async () => {
    const { app, shop, settle, who, restore, changes } = await setUp(store, { watch: true });
    const users = ["renews", "recovers", "cancels", "refunded"];
    const held = {};
    for (const userId of users) {
      held[userId] = await shop.subscribe({ userId, productId: "pro", periodMs: 3 * DAY });
    }
    await settle();
    shop.hold();
    const steps = {
      1: async () => {
        await held.cancels.cancel();
        await held.refunded.refund();
        held.joins = await shop.subscribe({ productId: "pro" });
        await restore("joins", held.joins);
      },
      3: async () => {
        await held.renews.renew();
        await held.recovers.failPayment();
      },
      5: () => held.recovers.renew(),
      6: async () => {
        await held.renews.renew();
        await held.recovers.renew();
      },
    };
    for (let day = 1; day <= 7; day++) {
      await app.advanceTo(START + day * DAY);
      await steps[day]?.();
    }
    const paying = ["renews", "recovers", "joins"];
    expect(await who([...users, "joins"], app.has)).toEqual(paying);
    const lost = new Set(changes.filter(({ active }) => !active).map(({ userId }) => userId));
    expect(lost).toEqual(new Set(["cancels", "refunded"]));
  });
});

test("Apple stops retrying for some days: its history fills the gap, each event once", async () => {
  const { app, shop, coins } = await setUp("apple");
  const subscription = await shop.subscribe({ userId: "alice", productId: "pro" });
  shop.hold();
  await app.advance(DAY);
  await subscription.refund();
  await shop.buy({ ...COINS, userId: "bob" });
  await app.advance(DAY);
  await shop.subscribe({ userId: "carol", productId: "pro", sandbox: true });
  await app.advance(2 * HOUR);
  const state = async () => [
    await app.has("alice"),
    await coins("bob"),
    (await app.get("carol")).status,
    (await app.events()).length,
  ];
  expect(await state()).toEqual([false, 100, "sandbox_denied", 4]);
  for (const webhook of shop.release()) await shop.deliver(webhook);
  await app.advance(2 * HOUR);
  expect(await state()).toEqual([false, 100, "sandbox_denied", 4]);
});
