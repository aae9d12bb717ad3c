// The clock, and the stores whose events every component gets.
import FakeTimers from "@sinonjs/fake-timers";
import { createHmac } from "node:crypto";
import { simulateRevenueCat } from "../src/test/revenuecat/index.js";
import { simulateStripe } from "../src/test/stripe/index.js";
import { SECRET } from "./subjects.js";

export const clock = FakeTimers.install({
  now: Date.UTC(2026, 0, 1),
  toFake: ["Date", "setTimeout", "clearTimeout"],
});

/** Moves the clock without running any job. */
export const skipTo = (time) => clock.setSystemTime(time);
export const skip = (ms) => skipTo(Date.now() + ms);

export const range = (length) => Array.from({ length }, (_, index) => index);

const SIMULATORS = {
  revenuecat: () => simulateRevenueCat(undefined, { authorization: SECRET }),
  stripe: () => simulateStripe(undefined, { webhookSecret: SECRET }),
};

/** A store that sends nothing itself: `take()` returns its webhooks since the last call. */
export function openStore(name) {
  const simulator = SIMULATORS[name]();
  simulator.hold();
  return {
    simulator,
    subscribe: (userId, productId = "monthly") =>
      simulator.subscribe({ userId, productId, entitlements: ["pro"] }),
    take() {
      const webhooks = simulator.release();
      simulator.hold();
      return webhooks;
    },
  };
}

/** Stripe's invoice events are left out where only access is at stake. */
export const isAboutAccess = ({ type }) => !type.startsWith("invoice");

/** The one webhook that says that a new customer's subscription is active. */
export async function signUp(name, userId) {
  const store = openStore(name);
  await store.subscribe(userId);
  return store.take().findLast(isAboutAccess);
}

/** A request from Stripe, for a body that the simulator would not send. */
export function signedByStripe(body) {
  const seconds = Math.floor(Date.now() / 1000);
  const signature = createHmac("sha256", SECRET).update(`${seconds}.${body}`).digest("hex");
  return { method: "POST", body, headers: { "Stripe-Signature": `t=${seconds},v1=${signature}` } };
}
