import { expect, test } from "vitest";
import { DAY, START } from "../../../tests/support/app.js";
import { readSubscription } from "./subscription.js";

const line = (productId, more) => ({ productId, expiryTime: START + DAY, ...more });
const read = (more) =>
  readSubscription(
    "secret",
    { subscriptionState: "SUBSCRIPTION_STATE_ACTIVE", startTime: START, ...more },
    { now: START, cache: { get: async () => undefined, set() {} } },
  );

test("an item that lacks its expiry gives nothing", async () => {
  const { facts } = await read({ lineItems: [{ productId: "pro" }] });
  expect(facts).toMatchObject([{ snapshot: { items: [] } }]);
});

test("a state that is not known is never guessed at", async () => {
  await expect(read({ subscriptionState: "NEW", lineItems: [] })).rejects.toThrow("unknown state");
});

test("a purchase with no order is a payment all the same, and asks for none", async () => {
  const { facts, lookUps } = await read({ lineItems: [line("pro")] });
  expect(facts[1]).toMatchObject({ id: facts[0].snapshot.payment, report: { date: START } });
  expect(facts[1].id).not.toContain("secret");
  expect(lookUps).toEqual([]);
});

test("where items have different orders, access hangs on neither alone", async () => {
  const { facts } = await read({
    lineItems: [
      line("pro", { latestSuccessfulOrderId: "GPA.1" }),
      line("extra", { latestSuccessfulOrderId: "GPA.2" }),
    ],
  });
  expect(facts.slice(1).map(({ id }) => id)).toEqual(["GPA.1", "GPA.2"]);
  expect(facts[0].snapshot.payment).toMatch(/^token:/);
});
