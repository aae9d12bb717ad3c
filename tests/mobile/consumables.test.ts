import { expect, test } from "vitest";
import { HOUR, useFakeClock } from "../support/app.js";
import { COINS, onBothStores, POLICIES, setUp } from "./stores.js";

useFakeClock();

const WAYS = ["receipt", "webhook", "restore", "import"];

onBothStores((store) => {
  test.each(WAYS)(
    "a consumable is credited once, times its quantity, coming first by %s",
    async (first) => {
      const fixture = await setUp(store, { sweeps: false });
      const { app, shop, coins, settle, receiptOf } = fixture;
      shop.hold();
      const purchase = await shop.buy({
        ...COINS,
        quantity: 4,
        userId: await fixture.tokenOf("alice"),
      });
      const [webhook] = shop.release();
      const receipt = receiptOf(purchase);
      const arrive = {
        receipt: () => app.act("verifyPurchase", { userId: "alice", ...receipt }),
        webhook: () => shop.deliver(webhook),
        restore: () => fixture.restore("alice", purchase),
        import: () => fixture.importAll(["alice", receipt.purchaseToken]),
      };
      for (const way of [first, ...WAYS]) {
        await arrive[way]();
        await settle();
        expect(await coins("alice")).toBe(400);
      }

      await fixture.refundOneOfFour(purchase);
      await settle();
      expect(await coins("alice")).toBe(300);
      // The receipt is from before the refund.
      await arrive[first]();
      await settle();
      expect(await coins("alice")).toBe(300);
      expect(await app.invoices("alice")).toMatchObject([{ refundedMicros: 9_990_000 }]);
    },
  );

  test("a refund that is never notified takes its credits back all the same", async () => {
    const { app, shop, coins, settle, refundOneOfFour } = await setUp(store);
    const purchase = await shop.buy({ ...COINS, quantity: 4, userId: "alice" });
    await settle();
    shop.hold();
    await refundOneOfFour(purchase);
    await app.advance(2 * HOUR);
    expect(await coins("alice")).toBe(300);
  });

  test.each(POLICIES)("under %s, a delivered consumable never moves", async (policy) => {
    const { shop, coins, restore, importAll, receiptOf } = await setUp(store, { restore: policy });
    const purchase = await shop.buy(COINS);
    expect(await restore("alice", purchase)).toMatchObject({ status: "verified" });
    expect(await restore("bob", purchase)).toMatchObject({ reason: "belongs_to_another_user" });
    await importAll(["bob", receiptOf(purchase).purchaseToken]);
    expect([await coins("alice"), await coins("bob")]).toEqual([100, 0]);
  });
});
