// Events that the simulator does not make, signed by Stripe's SDK and delivered in every order.
import Stripe from "stripe";
import { describe, expect, test, vi } from "vitest";
import { createApp, DAY, HOUR, START, useFakeClock } from "../../../tests/support/app.js";
import { inEveryOrder } from "../../../tests/support/orders.js";
import { stripe } from "./index.js";

const secret = "whsec_test";
const MONTH = 30 * DAY;
const END = START + MONTH;
const products = {
  pro: { entitlements: ["pro"], ids: { stripe: "price_pro" } },
  team: { entitlements: ["team"], ids: { stripe: "prod_team" } },
  extra: { entitlements: ["extra"], ids: { stripe: "key_extra" } },
  life: { entitlements: ["pro"], ids: { stripe: "price_life" } },
  pass: { entitlements: ["pro"], durationMs: 7 * DAY, ids: { stripe: "price_pass" } },
};

const s = (ms) => ms / 1000;
const list = (data, has_more = false) => ({ data, has_more });
const price = (name) => ({
  id: `price_${name}`,
  lookup_key: `key_${name}`,
  product: `prod_${name}`,
});
const userId = "alice";
const sale = { livemode: true, created: s(START), customer: "cus_1", currency: "usd" };
const period = (from) => ({ current_period_start: s(from), current_period_end: s(from + MONTH) });

let serial = 0;
function event(type, object, at = START, previous_attributes) {
  // Ids run backwards, so that no test passes by their order.
  return {
    id: `evt_${9999 - serial++}`,
    type,
    created: s(at),
    data: { object, previous_attributes },
  };
}
const session = (more) => ({
  ...sale,
  id: "cs_1",
  mode: "payment",
  status: "complete",
  payment_status: "paid",
  amount_total: 1000,
  payment_intent: "pi_1",
  metadata: { userId, price: "price_life" },
  ...more,
});
const intent = (status, metadata = { userId, product: "life" }) => ({
  ...sale,
  id: "pi_1",
  amount: 1000,
  status,
  metadata,
});
const reversal = (id, status, amount = 1000) => ({ ...sale, id, status, amount, ...OF_PAYMENT });
const OF_PAYMENT = { payment_intent: "pi_1", charge: "ch_1" };
const completed = (more) => event("checkout.session.completed", session(more));
const refunded = (amount_refunded, at = START + HOUR) =>
  event("charge.refunded", { ...sale, ...OF_PAYMENT, id: "ch_1", amount_refunded }, at);

function shapes(legacy) {
  const subscription = ({ plans = ["pro"], from = START, has_more, ...more } = {}) => ({
    ...sale,
    ...(legacy && period(from)),
    id: "sub_1",
    status: "active",
    metadata: { userId },
    cancel_at: null,
    cancel_at_period_end: false,
    pause_collection: null,
    items: list(
      plans.map((p) => ({ id: `si_${p}`, price: price(p), ...(!legacy && period(from)) })),
      has_more,
    ),
    ...more,
  });
  const updated = (at, before, after) => {
    const [old, object] = [subscription(before), subscription(after)];
    const changed = Object.entries(old).filter(
      ([key, value]) => JSON.stringify(value) !== JSON.stringify(object[key]),
    );
    return event("customer.subscription.updated", object, at, Object.fromEntries(changed));
  };
  const line = (name, { from = START, amount = 1000, once = false, proration = false } = {}) => ({
    id: `il_${name}`,
    amount,
    period: { start: s(from), end: s(once ? from : from + MONTH) },
    ...(legacy
      ? { type: once || proration ? "invoiceitem" : "subscription", proration, price: price(name) }
      : {
          parent: { [once ? "invoice_item_details" : "subscription_item_details"]: { proration } },
          pricing: { price_details: { price: `price_${name}`, product: `prod_${name}` } },
        }),
  });
  const invoice = ({ n = 1, from = START, lines, of = "sub_1", owner = userId, ...more } = {}) => {
    const details = of && { subscription: of, metadata: { userId: owner } };
    return {
      ...sale,
      id: `in_${n}`,
      created: s(from),
      status: "paid",
      billing_reason: !of ? "manual" : n === 1 ? "subscription_create" : "subscription_cycle",
      amount_due: 1000,
      amount_paid: more.status ? 0 : 1000,
      metadata: of ? {} : { userId: owner },
      lines: list(lines ?? [line("pro", { from })], more.has_more),
      ...(legacy
        ? { subscription: of, subscription_details: details, payment_intent: `pi_${n}` }
        : { parent: { subscription_details: details } }),
      ...more,
    };
  };
  const link = (n = 1) => ({
    id: "inpay",
    invoice: `in_${n}`,
    payment: { payment_intent: `pi_${n}` },
  });
  const paid = (more = {}) => [
    event("invoice.paid", invoice(more), more.from),
    ...(legacy ? [] : [event("invoice_payment.paid", link(more.n), more.from)]),
  ];
  const created = (more) => event("customer.subscription.created", subscription(more));
  return { subscription, created, updated, line, invoice, link, paid };
}

async function deliver(body, app) {
  const payload = JSON.stringify(body);
  const signature = await Stripe.webhooks.generateTestHeaderStringAsync({
    payload,
    secret,
    cryptoProvider: Stripe.createSubtleCryptoProvider(),
  });
  const init = { method: "POST", body: payload, headers: { "stripe-signature": signature } };
  expect((await app.t.fetch("/webhooks/stripe", init)).status).toBe(200);
}

const appWith = (options) =>
  createApp({
    stores: { stripe: stripe({ webhookSecret: secret, ...options }) },
    options: { products },
  });

/** `check` is a function of the app, or what Alice's `pro` must match. */
function story(title, events, check, options) {
  test(title, async () => {
    vi.setSystemTime(Math.max(...events.flat().map(({ created }) => created * 1000)));
    await inEveryOrder({
      events: events.flat(),
      users: ["alice", "bob"],
      createApp: () => appWith(options),
      deliver,
      check: async (app) => {
        expect(await app.events({ status: "failed" })).toEqual([]);
        expect(await app.events({ status: "pending" })).toEqual([]);
        if (typeof check === "function") await check(app);
        else expect(await app.get("alice")).toMatchObject(check);
      },
    });
  });
}

const holds = (names) => async (app) => {
  const all = await app.read("listEntitlements", { userId });
  expect(all.flatMap((each) => (each.active ? each.entitlement : [])).sort()).toEqual(names);
};
const until =
  (time, status, meanwhile = {}) =>
  async (app) => {
    await app.advanceTo(time - 1);
    expect(await app.get("alice")).toMatchObject({ active: true, ...meanwhile });
    await app.advance(1);
    expect(await app.get("alice")).toMatchObject({ active: false, status });
  };
const ownedBy = (owner) => async (app) =>
  expect([await app.has("alice"), await app.has("bob")]).toEqual([
    owner === "alice",
    owner === "bob",
  ]);
const invoiced = (active, invoices) => async (app) => {
  expect(await app.has("alice")).toBe(active);
  expect(await app.invoices("alice")).toMatchObject(invoices);
};
const reasons = async (app) => (await app.events()).map(({ reason }) => reason).join();

/** Options for a store whose API has these replies, by path. */
const api = (replies) => ({
  apiKey: "rk_live_1",
  fetch: async (url) => {
    const { pathname, searchParams } = new URL(url);
    const reply = replies[pathname.slice("/v1/".length)];
    const body = typeof reply === "function" ? reply(searchParams) : reply;
    return Response.json(body ?? {}, { status: body ? 200 : 404 });
  },
});

useFakeClock();

describe.each([
  ["before Basil", true],
  ["since Basil", false],
])("%s", (_, legacy) => {
  const { subscription, created, updated, line, invoice, paid } = shapes(legacy);
  const LATER = START + DAY;

  describe("subscriptions", () => {
    for (const [status, shown, active] of [
      ["trialing", "trial", true],
      ["active", "active", true],
      ["past_due", "grace_period", true],
      ["unpaid", "billing_retry", false],
      ["incomplete", "pending", false],
      ["incomplete_expired", "expired", false],
      ["paused", "paused", false],
      ["canceled", "expired", false],
      ["not_invented_yet", "pending", false],
    ]) {
      story(`${status} reads as ${shown}`, [created({ status })], { status: shown, active });
    }
    for (const delay of [0, 1000]) {
      story(
        `active beats incomplete ${delay} ms before it`,
        [created({ status: "incomplete" }), updated(START + delay, { status: "incomplete" }, {})],
        { status: "active", expiresAt: END, willRenew: true },
      );
    }
    story(
      "a change of plan starts the new tier and ends the old",
      [created(), paid(), updated(LATER, {}, { plans: ["team"] })],
      holds(["team"]),
    );
    story(
      "each item counts, by price id, product id or lookup key",
      [created({ plans: ["pro", "team", "extra"] })],
      holds(["extra", "pro", "team"]),
    );

    const ending = { cancel_at: s(START + 10 * DAY) };
    story(
      "cancel_at alone ends access then, and shows as not renewing",
      [created(), paid(), updated(LATER, {}, ending)],
      until(START + 10 * DAY, "expired", { willRenew: false }),
    );
    story(
      "clearing cancel_at renews again",
      [created(), updated(LATER, {}, ending), updated(LATER + HOUR, ending, {})],
      { willRenew: true, expiresAt: END },
    );
    story(
      "canceled is final, even with no period and before a later update",
      [
        created(),
        paid(),
        event("customer.subscription.deleted", subscription({ status: "canceled", items: null })),
        updated(LATER, {}, { plans: ["pro", "team"] }),
      ],
      holds([]),
    );
    story(
      "a subscription with no period is never lifetime",
      [created({ items: list([{ price: price("pro") }]), current_period_end: null })],
      async (app) => {
        await holds([])(app);
        expect(await reasons(app)).toContain("no billing period");
      },
    );

    const [team, extra, off] = [
      { plans: ["team"] },
      { plans: ["extra"] },
      { cancel_at_period_end: true },
    ];
    story(
      "changes in one second end where their chain does",
      [
        created(),
        updated(START, {}, team),
        updated(START, team, extra),
        updated(START, extra, ending),
      ],
      { active: true, willRenew: false },
    );
    story(
      "off and on in one second ends on",
      [created(), updated(LATER, {}, off), updated(LATER, off, {})],
      { willRenew: true },
    );
    story(
      "on and off in one second ends off",
      [created(off), updated(LATER, off, {}), updated(LATER, {}, off)],
      { willRenew: false },
    );
    const replaced = (name) => ({ items: { data: [{ price: { id: `price_${name}` } }] } });
    story(
      "a chain is followed through partial previous_attributes",
      [
        event("customer.subscription.updated", subscription(team), LATER, replaced("pro")),
        event("customer.subscription.updated", subscription(extra), LATER, replaced("team")),
      ],
      holds(["extra"]),
    );
    story(
      "a trial cut short beats the warning sent in the same second",
      [
        event("customer.subscription.trial_will_end", subscription({ status: "trialing" }), LATER),
        updated(LATER, { status: "trialing" }, { from: LATER }),
      ],
      { status: "active", expiresAt: LATER + MONTH },
    );

    const late = { status: "past_due", from: END };
    story(
      "grace runs from the start of the unpaid period, for as long as the option says",
      [created(), updated(END, {}, { from: END }), updated(END + HOUR, { from: END }, late)],
      until(END + 2 * DAY, "billing_retry", { status: "grace_period" }),
      { gracePeriodMs: 2 * DAY },
    );
    story(
      "a second unpaid period brings no second grace",
      [updated(END, {}, late), updated(END + MONTH, late, { ...late, from: END + MONTH })],
      { active: false, status: "billing_retry" },
    );

    const pause = (behavior, from = START) => ({ pause_collection: { behavior }, from });
    story(
      "paused with void, the paid period runs out",
      [updated(END + DAY, { from: END }, pause("void", END))],
      until(END + MONTH, "paused", { willRenew: false }),
    );
    const rolled = [
      created(),
      updated(LATER, {}, pause("void")),
      updated(END, pause("void"), pause("void", END)),
      event("invoice.voided", invoice({ n: 2, from: END, status: "void" }), END + HOUR),
    ];
    story("paused with void, later periods give nothing", rolled, {
      active: false,
      status: "paused",
    });
    story(
      "access returns when collection resumes",
      [...rolled.slice(1), updated(END + DAY, pause("void", END), { from: END })],
      { status: "active", willRenew: true },
    );
    for (const behavior of ["keep_as_draft", "mark_uncollectible"]) {
      story(
        `paused with ${behavior}, access stays`,
        [updated(END, pause(behavior), pause(behavior, END))],
        { status: "active" },
      );
    }
  });

  describe("invoices", () => {
    story(
      "voiding the first invoice ends access, with nothing paid",
      [
        created(),
        event("invoice.payment_failed", invoice({ status: "open" }), LATER),
        event("invoice.voided", invoice({ status: "void" }), LATER),
      ],
      invoiced(false, [{ status: "void" }]),
    );
    story(
      "voiding a later invoice keeps access",
      [
        updated(END, {}, { from: END }),
        event("invoice.voided", invoice({ n: 2, from: END, status: "void" }), END),
      ],
      { status: "active" },
    );
    story(
      "paid beats a failure, whatever their times",
      [paid(), event("invoice.payment_failed", invoice({ status: "open" }), LATER)],
      invoiced(true, [{ status: "paid" }]),
    );
    story(
      "a one-time purchase minutes after subscribing counts once, as does the subscription",
      [
        created({ plans: ["team"] }),
        paid({ n: 2, lines: [line("team")] }),
        event("payment_intent.succeeded", { ...intent("succeeded", {}), id: "pi_2" }),
        event("checkout.session.completed", session(), START + 300_000),
      ],
      async (app) => {
        await holds(["pro", "team"])(app);
        expect(await app.subscriptions("alice")).toHaveLength(2);
        expect(await app.invoices("alice")).toHaveLength(2);
      },
    );
    story(
      "a Session, its PaymentIntent and its invoice are one purchase, of the product that was named",
      [
        completed({ invoice: "in_1", metadata: { userId, product: "life" } }),
        event("payment_intent.succeeded", intent("succeeded")),
        paid({ of: null, from: START + 1000, lines: [line("made_up", { once: true })] }),
      ],
      async (app) => {
        await invoiced(true, [{ lines: [{ product: "life" }] }])(app);
        expect(await app.subscriptions("alice")).toHaveLength(1);
      },
    );
    story(
      "a standalone invoice is a one-time purchase, but for its prorations",
      paid({ of: null, lines: [line("life", { once: true }), line("team", { proration: true })] }),
      async (app) => {
        await holds(["pro"])(app);
        expect(await app.get("alice")).toMatchObject({ expiresAt: null });
      },
    );
    const both = [line("team"), line("life", { once: true })];
    story(
      "a one-time line on the first invoice outlives the subscription",
      [paid({ lines: both }), updated(LATER, {}, { plans: ["team"], status: "canceled" })],
      holds(["pro"]),
    );
    story(
      "a one-time line on a later invoice gives nothing lasting",
      [updated(END, {}, { plans: ["team"], from: END }), paid({ n: 2, from: END, lines: both })],
      holds(["team"]),
    );
    story(
      "a credit line buys nothing",
      paid({ lines: [line("pro", { amount: -500, proration: true }), line("team")] }),
      holds(["team"]),
    );
    story("a full refund is traced to its period", [created(), paid(), refunded(1000)], {
      active: false,
      status: "refunded",
    });
    story(
      "a refund of an earlier period keeps access",
      [paid(), updated(END, {}, { from: END }), refunded(1000, END + HOUR)],
      invoiced(true, [{ status: "refunded" }]),
    );
  });

  describe("owners", () => {
    const [nobody, bob] = [{ metadata: {} }, { metadata: { userId: "bob" } }];
    const viaLink = { mode: "subscription", subscription: "sub_1", metadata: {} };
    story(
      "a change of userId holds against an invoice's frozen copy",
      [created(), updated(START, {}, bob), event("invoice.paid", invoice(), LATER)],
      ownedBy("bob"),
    );
    story(
      "client_reference_id names the owner where nothing else does",
      [created(nobody), completed({ ...viaLink, client_reference_id: "alice" })],
      ownedBy("alice"),
    );
    story(
      "client_reference_id takes nothing from the server's choice",
      [created(), completed({ ...viaLink, client_reference_id: "bob", created: s(LATER) })],
      ownedBy("alice"),
    );
    story(
      "a customer's userId owns what names nobody",
      [created(nobody), event("customer.updated", { id: "cus_1", ...bob }, LATER)],
      ownedBy("bob"),
    );
  });

  describe("with an API key", () => {
    const current = shapes(false);
    const [pro, team] = current.subscription({ plans: ["pro", "team"] }).items.data;
    story(
      "the rest of the items is read, page by page, even within the event's second",
      [created({ has_more: true })],
      holds(["pro", "team"]),
      api({
        "subscriptions/sub_1": current.subscription({ has_more: true }),
        subscription_items: (query) =>
          query.get("starting_after") === "si_pro" ? list([team]) : list([pro], true),
      }),
    );
    const expanded = { pricing: { price_details: { price: price("extra") } } };
    story(
      "the rest of the lines is read, with their lookup keys",
      paid({ has_more: true }),
      holds(["extra", "pro"]),
      api({
        "invoices/in_1": current.invoice({ has_more: true }),
        "invoices/in_1/lines": list([
          current.line("pro"),
          { ...current.line("extra", { once: true }), ...expanded },
        ]),
      }),
    );
    story(
      "the invoice behind a lost dispute is found",
      [created(), event("charge.dispute.closed", reversal("dp_1", "lost"), LATER)],
      { active: false, status: "refunded" },
      api({
        "checkout/sessions": list([]),
        invoice_payments: (q) =>
          list(q.get("payment[payment_intent]") === "pi_1" ? [current.link()] : []),
        "invoices/in_1": current.invoice(),
        "invoices/in_1/lines": list([current.line("pro")]),
      }),
    );
    test("a routine renewal needs no look-up", async () => {
      const store = stripe({ webhookSecret: secret, apiKey: "rk_live_1" });
      for (const each of [updated(END, {}, { from: END }), ...paid({ n: 2, from: END })]) {
        const { facts, lookUps } = await store.translate(JSON.stringify(each));
        expect([facts.length, lookUps]).toEqual([1, undefined]);
      }
    });
  });
});

describe("one-time purchases", () => {
  const LATER = START + 3 * DAY;
  const pass = { metadata: { userId, price: "price_pass" } };
  const waiting = completed({ ...pass, payment_status: "unpaid" });
  const cleared = event("checkout.session.async_payment_succeeded", session(pass), LATER);
  const bounced = event("checkout.session.async_payment_failed", waiting.data.object, LATER);
  story("an unpaid Checkout is pending", [waiting], { active: false, status: "pending" });
  story("a delayed payment counts once, from when it clears", [waiting, cleared], async (app) => {
    await invoiced(true, [{ status: "paid", date: LATER }])(app);
    await until(LATER + 7 * DAY, "expired")(app);
  });
  story("a failed one gives nothing", [waiting, bounced], invoiced(false, [{ status: "failed" }]));
  story(
    "a free order needs no PaymentIntent",
    [completed({ payment_status: "no_payment_required", payment_intent: null, amount_total: 0 })],
    { active: true },
  );
  story(
    "a Session that names no product says what to do",
    [completed({ metadata: { userId } })],
    async (app) => {
      await invoiced(false, [{ status: "paid", lines: [] }])(app);
      expect(await reasons(app)).toContain("Set apiKey");
    },
  );
  story(
    "metadata gives the quantity, and a Stripe product id",
    [completed({ metadata: { userId, product: "prod_team", quantity: "3" } })],
    invoiced(false, [{ lines: [{ product: "team", quantity: 3 }] }]),
  );
  story(
    "a bad quantity is named",
    [completed({ metadata: { userId, product: "life", quantity: "-2" } })],
    async (app) => {
      await invoiced(true, [{ lines: [{ quantity: 1 }] }])(app);
      expect(await reasons(app)).toContain("metadata.quantity");
    },
  );

  const processing = event("payment_intent.processing", intent("processing"));
  const declined = event("payment_intent.payment_failed", intent("requires_payment_method"));
  const succeeded = event("payment_intent.succeeded", intent("succeeded"));
  const canceled = event("payment_intent.canceled", intent("canceled"));
  story("a processing PaymentIntent is pending", [processing], { status: "pending" });
  story("success beats every attempt", [processing, declined, succeeded], { active: true });
  story(
    "failure beats processing",
    [processing, declined],
    invoiced(false, [{ status: "failed" }]),
  );
  story("a canceled one is void", [processing, canceled], invoiced(false, [{ status: "void" }]));
  story(
    "a PaymentIntent without the marker is no purchase",
    [event("payment_intent.succeeded", intent("succeeded", { userId }))],
    invoiced(false, []),
  );

  const refund = (id, amount) => event("refund.created", reversal(id, "succeeded", amount));
  const dispute = (status, at) => event("charge.dispute.closed", reversal("dp_1", status, 1), at);
  story("a full refund ends access", [completed(), refunded(1000)], { status: "refunded" });
  story(
    "a partial refund keeps access, and counts once",
    [completed(), refund("re_1", 600), refunded(600)],
    invoiced(true, [{ refundedMicros: 6_000_000 }]),
  );
  story("refunds add up", [completed(), refund("re_1", 600), refund("re_2", 400)], {
    active: false,
  });
  story(
    "of two totals in a second, the larger holds",
    [completed(), refunded(600), refunded(1000)],
    {
      active: false,
    },
  );
  story(
    "a refund that fails restores access",
    [
      completed(),
      refund("re_1"),
      refunded(1000),
      event("refund.failed", reversal("re_1", "failed"), LATER),
    ],
    invoiced(true, [{ refundedMicros: 0 }]),
  );
  story("a lost dispute of any amount ends access", [completed(), dispute("lost")], {
    active: false,
  });
  story("an appeal restores it", [completed(), dispute("lost"), dispute("won", LATER)], {
    active: true,
  });
  story(
    "other dispute statuses change nothing",
    [
      completed(),
      ...["needs_response", "warning_closed", "prevented"].map((each) => dispute(each)),
    ],
    { active: true },
  );

  const items = (...names) =>
    list(names.map((name) => ({ id: name, price: price(name), quantity: 2, amount_total: 500 })));
  const checkout = (object, lines) =>
    api({
      "checkout/sessions": list([object]),
      "checkout/sessions/cs_1": object,
      "checkout/sessions/cs_1/line_items": lines,
    });
  story(
    "line items replace the metadata",
    [completed()],
    holds(["extra", "team"]),
    checkout(session(), items("team", "extra")),
  );
  story(
    "a look-up keeps the time at which a delayed payment cleared",
    [waiting, cleared],
    { active: true, expiresAt: LATER + 7 * DAY },
    checkout(session(pass), items("pass")),
  );
  const named = { metadata: { userId, product: "life" } };
  story(
    "a named product survives a price that no catalogue has",
    [completed(named)],
    { product: "life" },
    checkout(session(named), items("made_up")),
  );
  story(
    "the Session behind a refund is found",
    [refunded(1000)],
    invoiced(false, [{ status: "refunded" }]),
    checkout(session(), items("life")),
  );

  test.each([
    ["usd", 10_000_000],
    ["jpy", 1_000_000_000],
    ["kwd", 1_000_000],
    ["isk", 10_000_000],
    ["ugx", 10_000_000],
  ])("1000 minor units of %s are %d micros", async (currency, amountMicros) => {
    const { facts } = await stripe({}).translate(JSON.stringify(completed({ currency })));
    expect(facts.at(-1).report).toMatchObject({ amountMicros, currency: currency.toUpperCase() });
  });
});

describe("refresh", () => {
  const { subscription, created, updated, invoice } = shapes(false);
  const THIRD = END + MONTH;
  story(
    "an unpaid subscription's grace is counted from its oldest unpaid invoice",
    [updated(END, {}, { status: "past_due", from: END })],
    async (app) => {
      await app.advanceTo(END + 7 * DAY + HOUR);
      expect(await app.subscriptions("alice")).toMatchObject([{ startsAt: THIRD, active: false }]);
    },
    api({
      "subscriptions/sub_1": subscription({ status: "past_due", from: THIRD }),
      invoices: list([...[THIRD, END].map((from) => invoice({ from, status: "open" })), invoice()]),
    }),
  );
  for (const status of ["paid", "void"]) {
    const latest_invoice = invoice({ n: 2, from: END, status });
    const paused = subscription({
      from: END,
      pause_collection: { behavior: "void" },
      latest_invoice,
    });
    story(
      `a paused period counts only if its invoice is paid: ${status}`,
      [created()],
      async (app) => {
        await app.advanceTo(END + 2 * DAY);
        expect((await app.get("alice")).status).toBe(status === "paid" ? "active" : "paused");
      },
      api({ "subscriptions/sub_1": paused }),
    );
  }
  test("an event beats a look-up of the same second", async () => {
    const store = stripe(api({ "subscriptions/sub_1": subscription() }));
    const answer = await store.refresh({ id: "sub_1" }, { now: START + 999 });
    const told = await store.translate(JSON.stringify(created({ status: "incomplete" })));
    const [asked, sent] = [answer, told].map(({ facts }) => facts[0].snapshot.version);
    expect(asked.at).toBe(sent.at);
    expect(asked.rank).toBeLessThan(sent.rank);
  });
});
