import { describe, expect, test, vi } from "vitest";
import { DAY, START, useFakeClock } from "../../../tests/support/app.js";
import {
  deliver,
  END,
  event,
  inAnyOrder,
  MONTH,
  period,
  setUp,
  subscription,
  transaction,
} from "../../../tests/support/paddle.js";

useFakeClock();

const GRACE = 7 * DAY;
const NEXT = END + MONTH;

const during = (start, status) =>
  subscription({ status, current_billing_period: period(start, start + MONTH) });
const news = (type, start, status, delay = 0) =>
  event(`subscription.${type}`, during(start, status), start + delay);
const shows = (fields) => async (app) => expect(await app.get("alice")).toMatchObject(fields);

describe("with webhooks alone", () => {
  const renewed = news("updated", END, "active");
  const changed = news("updated", END, "past_due", 1);
  const failed = news("past_due", END, "past_due", 2);

  test("a second unpaid period brings no second grace period", () => {
    vi.setSystemTime(NEXT);
    return inAnyOrder(
      [renewed, failed, news("updated", NEXT, "past_due")],
      shows({ active: false, status: "billing_retry", expiresAt: END + GRACE }),
    );
  });

  test.each([
    ["the renewal", renewed],
    ["the failure", failed],
  ])("news of %s is enough to date the grace period", (_, other) => {
    vi.setSystemTime(END + 2);
    return inAnyOrder(
      [news("created", START, "active"), changed, other],
      shows({ status: "grace_period", expiresAt: END + GRACE }),
    );
  });

  test("grace after a trial runs from the trial's end", () => {
    vi.setSystemTime(END + 2);
    return inAnyOrder(
      [news("created", START, "trialing"), changed],
      shows({ status: "grace_period", expiresAt: END + GRACE }),
    );
  });

  test("a failure after a recovery has its own grace period", () => {
    vi.setSystemTime(NEXT);
    return inAnyOrder(
      [failed, news("updated", END, "active", DAY), news("past_due", NEXT, "past_due")],
      shows({ status: "grace_period", expiresAt: NEXT + GRACE }),
    );
  });
});

describe("with an API key", () => {
  /** A subscription that is past due in its third period. `statuses` are its periods', newest first. */
  function pastDue(...statuses) {
    vi.setSystemTime(NEXT + 1);
    const shop = setUp({ without: ["sweep"] });
    const transactions = statuses.map((status, age) => {
      const billing_period = period(NEXT - age * MONTH, NEXT - (age - 1) * MONTH);
      const fields = { id: `txn_${age}`, status, origin: "subscription_recurring", billing_period };
      const data = transaction(["pri_pro"], fields);
      data.details.line_items[0].id += age;
      return data;
    });
    const data = during(NEXT, "past_due");
    const replies = {
      "/subscriptions/sub_1": data,
      "/subscriptions": [data],
      "/transactions": transactions,
    };
    shop.api.intercept = (url) =>
      Response.json({
        data: replies[new URL(url).pathname] ?? [],
        meta: { pagination: { has_more: false } },
      });
    return shop;
  }

  test.each(["updated", "past_due"])(
    "subscription.%s is dated by the first unpaid period",
    async (type) => {
      const { app } = pastDue("past_due", "past_due", "completed");
      await deliver(news(type, NEXT, "past_due"), app);
      await app.advance(1000);
      await shows({ active: false, status: "billing_retry", expiresAt: END + GRACE })(app);
    },
  );

  test("a debt from before the last payment does not shorten grace", async () => {
    const { app } = pastDue("past_due", "completed", "past_due");
    await deliver(news("updated", NEXT, "past_due"), app);
    await app.advance(1000);
    await shows({ status: "grace_period", expiresAt: NEXT + GRACE })(app);
  });

  test("a sync and a backfill date it alike", async () => {
    const { adapter } = pastDue("past_due", "past_due", "completed");
    const context = { now: Date.now() };
    const account = { userIds: ["alice"], storeCustomers: ["ctm_1"], subscriptions: [] };
    const answers = [
      await adapter.sync(account, context),
      await adapter.backfill('{"list":2}', context),
    ];
    for (const { facts } of answers) expect(facts[0].snapshot.graceEndsAt).toBe(END + GRACE);
  });
});
