// Delivers each story's events in every order, and asks who has access.
import { DAY, HOUR } from "../src/core/time.js";
import { deploy, loadAll } from "./subjects.js";
import { clock, isAboutAccess, openStore, signedByStripe, skip, skipTo } from "./world.js";

const YES = { alice: true };
const NO = { alice: false };

/** Each begins with alice subscribing. `end` waits for the period's end; other steps take an hour. */
const STORIES = [
  { name: "sign-up", steps: "", access: YES },
  { name: "two renewals", steps: "end renew end renew", access: YES },
  { name: "cancelled, still paid for", steps: "cancel", access: YES },
  { name: "cancellation undone", steps: "cancel uncancel end renew", access: YES },
  { name: "expiry", steps: "end renew cancel end expire", access: NO },
  { name: "ended early", steps: "expire", access: NO },
  { name: "grace period", steps: "end failPayment", access: YES },
  { name: "payment recovered", steps: "end failPayment renew", access: YES },
  { name: "one of two products ends", steps: "another expire", access: YES },
  { name: "two updates in the second of sign-up", steps: "addCard", access: YES, only: "stripe" },
  // @convex-dev/stripe does not claim that a refund ends access, and Stripe has neither of the rest.
  { name: "refund", steps: "end renew refund", access: NO, only: "revenuecat" },
  { name: "return", steps: "cancel end expire renew", access: YES, only: "revenuecat" },
  { name: "transfer", steps: "transfer", access: { alice: false, bob: true }, only: "revenuecat" },
];

/** Puts an update that attaches a card between a subscription's creation and its activation. */
async function withCard([created, activated]) {
  const type = "customer.subscription.updated";
  const event = JSON.parse((await created.request()).body);
  const data = {
    object: { ...event.data.object, default_payment_method: "pm_card" },
    previous_attributes: { default_payment_method: null },
  };
  const body = JSON.stringify({ ...event, id: "evt_card", type, data });
  return [created, { type, request: () => signedByStripe(body) }, activated];
}

async function eventsOf(storeName, steps) {
  const store = openStore(storeName);
  const plan = await store.subscribe("alice");
  if (steps === "addCard") return await withCard(store.take());
  for (const step of steps.match(/\w+/g) ?? []) {
    skip(HOUR);
    if (step === "end") skipTo(plan.expiresAt);
    else if (step === "another") await store.subscribe("alice", "other");
    else if (step === "transfer") await store.simulator.transfer({ from: "alice", to: "bob" });
    else await plan[step]();
  }
  return store.take().filter(isAboutAccess);
}

/** The order given comes first. */
function* orders(events, start = []) {
  if (events.length === 0) yield start;
  for (const [at, event] of events.entries())
    yield* orders(events.toSpliced(at, 1), [...start, event]);
}

async function endsRight(subject, order, access) {
  const app = await deploy(subject);
  await app.deliver(order);
  // Past any leeway for a late renewal, so that only the events can explain a yes.
  for (const wait of [0, 2 * DAY]) {
    await clock.tickAsync(wait);
    await app.t.finishInProgressScheduledFunctions();
    for (const [userId, expected] of Object.entries(access)) {
      if ((await app.has(userId)) !== expected) return false;
    }
  }
  return true;
}

export async function measure(store) {
  const subjects = await loadAll(store);
  const results = subjects.map(() => []);
  for (const { name, steps, access, only = store } of STORIES) {
    if (only !== store) continue;
    const events = await eventsOf(store, steps);
    const now = Date.now();
    for (const [index, subject] of subjects.entries()) {
      const verdicts = [];
      for (const order of orders(events)) {
        clock.reset();
        skipTo(now);
        verdicts.push(await endsRight(subject, order, access));
      }
      const right = verdicts.filter(Boolean).length;
      results[index].push({ name, right, orders: verdicts.length, inOrder: verdicts[0] });
    }
  }
  return results;
}
