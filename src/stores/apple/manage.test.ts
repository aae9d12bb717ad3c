import { describe, expect, test, vi } from "vitest";
import { DAY, HOUR, MINUTE, START, useFakeClock } from "../../../tests/support/app.js";
import { errorOf, outage, setUp } from "../../../tests/support/apple.js";

useFakeClock();

const END = START + 30 * DAY;

async function subscribed(options, args) {
  const fixture = await setUp(options);
  const { app, store, flush } = fixture;
  const subscription = await store.subscribe({ userId: "alice", productId: "pro", ...args });
  await flush();
  const call = (method, more) =>
    app.act(method, { userId: "alice", store: "apple", subscriptionId: subscription.id, ...more });
  return { ...fixture, subscription, call };
}

describe("managing", () => {
  test("the management page needs no key, and cancelling is left to the customer", async () => {
    const { call } = await subscribed({ api: undefined });
    expect(await call("getManagementUrl")).toBe("https://apps.apple.com/account/subscriptions");
    expect(await errorOf(call("cancelSubscription"))).toMatchObject({ code: "unsupported" });
  });

  test("an extension shows at once, and Apple's refusal of a third is not blamed on the key", async () => {
    const { app, call } = await subscribed();
    for (const days of [90, 1]) await call("extendSubscription", { days });
    expect((await app.get("alice")).expiresAt).toBe(END + 91 * DAY);
    expect(await errorOf(call("extendSubscription", { days: 1 }))).toMatchObject({
      code: "store_refused",
      message: expect.stringContaining("twice"),
    });
    expect(await errorOf(call("extendSubscription", { days: 91 }))).toMatchObject({
      code: "invalid_argument",
    });
  });

  test("an extension that was made is no error, even if it cannot be read back yet", async () => {
    const { app, api, call } = await subscribed();
    api.reply = (_, { method }) => (method === "PUT" ? undefined : outage());
    await call("extendSubscription", { days: 1 });
    api.reply = (_, { method }) => (method === "GET" ? undefined : outage());
    await app.advance(MINUTE);
    expect((await app.get("alice")).expiresAt).toBe(END + DAY);
  });

  test.each([false, true])(
    "an outside purchase goes to the user whose token is set (sandbox: %s)",
    async (sandbox) => {
      const { app, adapter, subscription, flush } = await subscribed(
        {},
        { userId: undefined, sandbox },
      );
      const accountToken = await app.write("getAccountToken", { userId: "bob" });
      const subscriptionId = (sandbox ? "sandbox:" : "") + subscription.id;
      await adapter.setAccountToken({ subscriptionId, accountToken });
      await subscription.renew();
      await flush();
      expect(await app.subscriptions("bob")).toMatchObject([{ id: subscriptionId }]);
    },
  );

  test("a token that cannot be set is an error that says why", async () => {
    const { adapter, subscription } = await subscribed({}, { ownership: "FAMILY_SHARED" });
    const set = (more) =>
      adapter.setAccountToken({
        subscriptionId: subscription.id,
        accountToken: crypto.randomUUID(),
        ...more,
      });
    await expect(set({ accountToken: "alice" })).rejects.toThrow("must be a UUID");
    await expect(set({ subscriptionId: ".." })).rejects.toThrow("listSubscriptions");
    await expect(set({ subscriptionId: "1" })).rejects.toThrow("no such purchase");
    await expect(set()).rejects.toThrow("family member");
  });
});

describe("a consumption request", () => {
  const ANSWER = {
    customerConsented: true,
    deliveryStatus: "DELIVERED",
    sampleContentProvided: false,
  };

  async function requested(onConsumptionRequest, reply) {
    const { app, api, subscription, flush } = await subscribed({ onConsumptionRequest });
    api.reply = reply;
    await subscription.requestRefund();
    await flush();
    const event = async () =>
      (await app.events()).find(({ type }) => type === "CONSUMPTION_REQUEST");
    return { app, api, subscription, event };
  }

  test("is answered once, with Apple's fields alone, by a callback that can read the app", async () => {
    const handler = vi.fn(async (ctx, { accountToken: userId }) => ({
      ...ANSWER,
      sampleContentProvided: await app.entitlements.hasEntitlement(ctx, {
        userId,
        entitlement: "pro",
      }),
      email: "alice@example.com",
    }));
    const { app, subscription, event } = await requested(handler);
    await app.advance(3 * HOUR);
    expect(subscription.consumption).toEqual([{ ...ANSWER, sampleContentProvided: true }]);
    expect(handler.mock.calls[0][1]).toMatchObject({
      subscriptionId: subscription.id,
      product: "pro",
      expiresAt: END,
      reason: "UNINTENDED_PURCHASE",
      sandbox: false,
    });
    expect(await event()).toMatchObject({ status: "applied" });
  });

  test.each([
    ["no callback", undefined],
    ["no answer", () => null],
    ["no consent", () => ({ ...ANSWER, customerConsented: false })],
    ["a consent that is not true", () => ({ ...ANSWER, customerConsented: "no" })],
  ])("sends nothing with %s", async (_, handler) => {
    const { app, api, event } = await requested(handler);
    await app.advance(MINUTE);
    expect(api.calls.filter((url) => url.includes("consumption"))).toEqual([]);
    expect(await event()).toMatchObject({ status: "applied" });
  });

  test.each([
    [10, 1],
    [12, 0],
  ])("after an outage of %i hours gets %i answers", async (hours, answers) => {
    const failing = (_, { method }) => (method === "PUT" ? outage() : undefined);
    const { app, api, subscription, event } = await requested(() => ANSWER, failing);
    await app.advance(hours * HOUR);
    api.reply = undefined;
    await app.advance(HOUR);
    expect(subscription.consumption).toHaveLength(answers);
    expect(await event()).toMatchObject({ status: "applied" });
  });

  test("an answer that Apple refuses is logged, and not sent again", async () => {
    const handler = vi.fn(() => ({ customerConsented: true }));
    const { app, event } = await requested(handler);
    await app.advance(HOUR);
    expect(handler).toHaveBeenCalledOnce();
    expect((await event()).reason).toContain("4000036");
  });
});
