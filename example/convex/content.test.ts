import { DAY } from "convex-entitlements";
import {
  advanceTime,
  register,
  simulateRevenueCat,
  simulateStripe,
} from "convex-entitlements/test";
import { convexTest } from "convex-test";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { api } from "./_generated/api.js";

const modules = import.meta.glob("./**/*.*s");
const webhookSecret = "whsec_test";
const authorization = "Bearer test";

vi.stubEnv("STRIPE_WEBHOOK_SECRET", webhookSecret);
vi.stubEnv("STRIPE_API_KEY", undefined);
vi.stubEnv("REVENUECAT_AUTHORIZATION", authorization);
vi.stubEnv("ALLOW_SANDBOX", undefined);

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function setUp() {
  const t = convexTest({ modules, transactionLimits: true });
  register(t);
  return {
    t,
    stripe: simulateStripe(t, { webhookSecret }),
    revenuecat: simulateRevenueCat(t, { authorization }),
    planOf: (subject) => t.withIdentity({ subject }).query(api.content.plan),
  };
}

test("a subscriber is pro through a renewal and a failed payment, until their last period ends", async () => {
  const { t, stripe, planOf } = setUp();
  expect(await planOf("user_1")).toBe("free");

  const subscription = await stripe.subscribe({ userId: "user_1", productId: "pro_monthly" });
  expect(await planOf("user_1")).toBe("pro");

  await advanceTime(t, 30 * DAY);
  await subscription.renew();
  await advanceTime(t, 30 * DAY);
  await subscription.failPayment();
  await advanceTime(t, 3 * DAY);
  expect(await planOf("user_1")).toBe("pro");

  await subscription.renew();
  await subscription.cancel();
  await advanceTime(t, subscription.expiresAt - Date.now() - 1);
  expect(await planOf("user_1")).toBe("pro");
  await advanceTime(t, 1);
  expect(await planOf("user_1")).toBe("free");
});

test("a lifetime purchase lasts until it is refunded", async () => {
  const { t, revenuecat, planOf } = setUp();
  const purchase = await revenuecat.buy({
    userId: "user_1",
    productId: "com.example.pro.lifetime",
  });
  await advanceTime(t, 400 * DAY);
  expect(await planOf("user_1")).toBe("pro");

  await purchase.refund();
  expect(await planOf("user_1")).toBe("free");
});

test("someone who pays in two stores is pro while either lasts", async () => {
  const { t, stripe, revenuecat, planOf } = setUp();
  const web = await stripe.subscribe({ userId: "user_1", productId: "pro_monthly" });
  const phone = await revenuecat.subscribe({
    userId: "user_1",
    productId: "com.example.pro.monthly",
  });
  await advanceTime(t, DAY);

  await web.expire();
  expect(await planOf("user_1")).toBe("pro");
  await phone.expire();
  expect(await planOf("user_1")).toBe("free");
});

test("only the buyer can read the article", async () => {
  const { t, stripe } = setUp();
  await stripe.subscribe({ userId: "user_1", productId: "pro_monthly" });
  const readAs = (subject) => t.withIdentity({ subject }).query(api.content.article);

  expect(await readAs("user_1")).toContain("Salt");
  await expect(readAs("user_2")).rejects.toMatchObject({ data: { code: "not_entitled" } });
  await expect(t.query(api.content.article)).rejects.toThrow("Sign in");
});

test("a test purchase gives nothing in production", async () => {
  const { stripe, planOf } = setUp();
  await stripe.subscribe({ userId: "user_1", productId: "pro_monthly", sandbox: true });
  expect(await planOf("user_1")).toBe("free");
});
