import { describe, expect, test, vi } from "vitest";
import { DAY, HOUR, START, useFakeClock } from "../../../tests/support/app.js";
import {
  alice,
  appWith,
  coins,
  deliver,
  END,
  event,
  eventsOf,
  inAnyOrder,
  iso,
  MONTH,
  period,
  setUp,
  subscription,
  transaction,
} from "../../../tests/support/paddle.js";

useFakeClock();

const updated = (fields, at, ids) => event("subscription.updated", subscription(fields, ids), at);
const scheduled = (action, at) => ({ scheduled_change: { action, effective_at: iso(at) } });
const stopped = (status, at) => ({
  status,
  current_billing_period: null,
  [`${status}_at`]: iso(at),
});
const shows = (fields) => async (app) => expect(await app.get("alice")).toMatchObject(fields);

describe("ordering", () => {
  test.each([
    ["one microsecond", "00.123456Z", "00.123457Z"],
    ["fractions of unequal length", "00.12Z", "00.120001999Z"],
    ["a time with no fraction", "00Z", "00.000001Z"],
  ])("the later of two events holds across %s", async (_, earlier, later) => {
    const at = (seconds) => `2026-01-01T00:00:${seconds}`;
    for (const [first, last] of [
      ["past_due", "active"],
      ["active", "past_due"],
    ]) {
      await inAnyOrder(
        [updated({ status: first }, at(earlier)), updated({ status: last }, at(later))],
        shows({ status: last === "active" ? "active" : "grace_period" }),
      );
    }
  });

  test("canceled is final, even against a later event", () =>
    inAnyOrder(
      [updated(stopped("canceled", START)), updated({}, START + HOUR)],
      shows({ active: false, status: "expired", expiresAt: START }),
    ));

  test("periods are whole milliseconds", () =>
    inAnyOrder(
      [
        updated({
          current_billing_period: { starts_at: iso(START), ends_at: "2026-01-31T00:00:00.999999Z" },
        }),
      ],
      shows({ expiresAt: END + 999 }),
    ));
});

test("a plan that has been left ends on a whole millisecond", () =>
  inAnyOrder(
    [updated(), updated({}, "2026-01-01T00:00:01.000500Z", ["pri_team"])],
    shows({ status: "expired", expiresAt: START + 1000 }),
  ));

describe("scheduled changes", () => {
  test.each([
    ["cancel", END],
    ["pause", END],
    ["cancel", START + 10 * DAY],
  ])("a %s ends access at its time, with no leeway", (action, at) =>
    inAnyOrder([updated(), updated(scheduled(action, at), START + 1)], async (app) => {
      await app.advanceTo(at - 1);
      await shows({ active: true, willRenew: false, expiresAt: at })(app);
      await app.advance(1);
      expect(await app.has("alice")).toBe(false);
    }),
  );

  test("one that lies beyond the period lets it renew", () =>
    inAnyOrder([updated(scheduled("cancel", END + MONTH))], shows({ willRenew: true })));

  test("a resumption gives no access before it happens", () =>
    inAnyOrder(
      [updated({ ...stopped("paused", START), ...scheduled("resume", END) })],
      shows({ active: false, status: "paused" }),
    ));

  test("a paid renewal counts even if the news that the cancellation was withdrawn is lost", () => {
    vi.setSystemTime(END);
    const renewal = { origin: "subscription_recurring", billing_period: period(END, END + MONTH) };
    return inAnyOrder(
      [
        updated(scheduled("cancel", END)),
        event("transaction.completed", transaction(["pri_pro"], renewal), END),
      ],
      shows({ active: true, expiresAt: END + MONTH }),
    );
  });
});

describe("states", () => {
  test.each([0, DAY])("a pause %i ms into a paid period ends access", async (delay) => {
    const events = await eventsOf(async (store) => {
      const bought = await store.subscribe(alice());
      vi.setSystemTime(START + delay);
      await bought.pause();
    });
    await inAnyOrder(events.slice(1), shows({ active: false, status: "paused" }));
  });

  test("resuming starts a paid period, with its credits", async () => {
    const events = await eventsOf(async (store) => {
      const bought = await store.subscribe(alice());
      await bought.pause();
      vi.setSystemTime(END + DAY);
      await bought.resume();
    });
    const check = async (app) => {
      await shows({ status: "active", expiresAt: END + DAY + MONTH })(app);
      expect(await coins(app)).toBe(20);
    };
    await inAnyOrder(events, check, { most: 8 });
  });

  test("a cancellation is shown when it is all that is known", () =>
    inAnyOrder([updated(stopped("canceled", START))], shows({ status: "expired" })));

  test("a subscription that lacks its period gives nothing, and says why", () =>
    inAnyOrder([updated({ current_billing_period: null })], async (app) => {
      expect(await app.has("alice")).toBe(false);
      expect(await app.events()).toMatchObject([{ reason: expect.stringContaining("period") }]);
    }));

  test("an unknown status gives only what is paid for", async () => {
    await inAnyOrder([updated({ status: "novel" })], shows({ active: false, status: "pending" }));
    await inAnyOrder(
      [updated({ status: "novel" }), event("transaction.completed", transaction(["pri_pro"]))],
      shows({ active: true, expiresAt: END }),
    );
  });

  test("every recurring item counts, and no inactive or one-time one", async () => {
    const data = subscription({}, ["pri_pro", "pri_team", "pri_life", "pri_coins"]);
    data.items[2].recurring = false;
    data.items[3].status = "inactive";
    await inAnyOrder([event("subscription.imported", data)], async (app) => {
      const [{ items }] = await app.subscriptions("alice");
      expect(items.map(({ product }) => product).sort()).toEqual(["pro", "team"]);
    });
  });

  test("the grace period runs from the start of the unpaid period", async () => {
    const app = appWith({ gracePeriodMs: 2 * DAY });
    await deliver(updated({ status: "past_due" }, START + DAY), app);
    await shows({ status: "grace_period", expiresAt: START + 2 * DAY })(app);
  });
});

describe("sandbox", () => {
  const sandboxed = (options) => setUp({ sandbox: true, options });

  test("what a sandbox mount reports is recorded, and gives no access or credits", async () => {
    const { app, store } = sandboxed();
    await store.subscribe(alice());
    await store.buy(alice("pri_life"));
    await shows({ active: false, status: "sandbox_denied" })(app);
    expect(await app.invoices("alice")).toMatchObject([{ sandbox: true }, { sandbox: true }]);
    expect([await app.has("alice", "life"), await coins(app)]).toEqual([false, 0]);
  });

  test("once allowed, it gives access, and is looked up in the sandbox's API", async () => {
    const { app, store, api } = sandboxed({ sandbox: ["paddle"] });
    await store.subscribe(alice());
    await shows({ active: true, sandbox: true })(app);
    expect((await app.act("sync", { userId: "alice" })).stores).toMatchObject([
      { status: "synced" },
    ]);
    const hosts = new Set(api.calls.map(({ url }) => new URL(url).host));
    expect([...hosts]).toEqual(["sandbox-api.paddle.com"]);
  });
});
