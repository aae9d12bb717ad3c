import { DAY } from "convex-entitlements";
import Stripe from "stripe";
import { expect, onTestFinished, test } from "vitest";
import { api } from "../example/convex/_generated/api.js";
import { ENVIRONMENT } from "../example/simulator/stores.js";
import { sampleJson } from "./support/samples.js";
import { PATIENTLY, startSimulator, watch } from "./support/simulator.js";

test("a recorded Stripe event, posted to the simulator, changes a subscribed client's answer", async () => {
  const event = sampleJson("web/stripe/2022-11-15.event.customer.subscription.created.json");
  // The recording names no user, and its price is not one of the example's.
  event.data.object.metadata.userId = "user_1";
  event.data.object.items.data[0].price.lookup_key = "pro_monthly";
  const payload = JSON.stringify(event);

  const simulator = await startSimulator({
    START_AT: new Date(event.created * 1000).toISOString(),
  });
  onTestFinished(simulator.stop);
  const plans = watch(simulator.connect("user_1"), api.content.plan);
  await expect.poll(() => plans, PATIENTLY).toEqual(["free"]);

  async function post(secret) {
    const timestamp = event.created;
    const signature = Stripe.webhooks.generateTestHeaderString({ payload, secret, timestamp });
    const init = { method: "POST", headers: { "Stripe-Signature": signature }, body: payload };
    return (await fetch(`${simulator.url}/webhooks/stripe`, init)).status;
  }
  expect(await post("whsec_another")).toBe(401);
  expect(await post(ENVIRONMENT.STRIPE_WEBHOOK_SECRET)).toBe(200);
  await expect.poll(() => plans, PATIENTLY).toEqual(["free", "pro"]);

  // A trial of 30 days, and then the longest leeway.
  await simulator.control({ type: "advance", ms: 34 * DAY });
  await expect.poll(() => plans, PATIENTLY).toEqual(["free", "pro", "free"]);
});
