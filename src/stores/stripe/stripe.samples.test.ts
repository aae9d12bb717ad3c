import Stripe from "stripe";
import { describe, expect, test, vi } from "vitest";
import { createApp, useFakeClock } from "../../../tests/support/app.js";
import { inEveryOrder } from "../../../tests/support/orders.js";
import { sampleJson, sampleNames, sampleText } from "../../../tests/support/samples.js";
import { stripe } from "./index.js";

const secret = "whsec_test";
const CLOVER = "2025-10-29.clover.api";
const DAHLIA = "2026-03-25.dahlia.api";
const AT = 1762799400;
const UPDATED = "customer.subscription.updated";

const json = (name) => sampleJson(`web/stripe/${name}.json`);
const envelope = (id, type, data) => JSON.stringify({ id, type, created: AT, data });

/** A sample as a webhook's body. One that is not an event is put in one of the given type. */
function bodyOf(name, type) {
  if (name.includes(".event.")) return sampleText(`web/stripe/${name}.json`);
  const sample = json(name);
  if (name.includes(".data.")) return envelope(name, type, sample);
  return envelope(name, type, { object: sample.object === "list" ? sample.data[0] : sample });
}

async function deliver(payload, app) {
  const signature = Stripe.webhooks.generateTestHeaderString({ payload, secret });
  const init = { method: "POST", body: payload, headers: { "stripe-signature": signature } };
  expect((await app.t.fetch("/webhooks/stripe", init)).status).toBe(200);
}

const appWith = (options) =>
  createApp({
    stores: { stripe: stripe({ webhookSecret: secret, ...options }) },
    options: {
      sandbox: true,
      products: { pro: { entitlements: ["pro"], ids: { stripe: "prod_EYTX7RYhRjcwKD" } } },
    },
  });

const span = (ids, start, end, more) => ({
  ids,
  startsAt: start * 1000,
  expiresAt: end * 1000,
  ...more,
});
const subscription = (id, snapshot) => ({
  facts: [{ id, snapshot: { sandbox: true, ...snapshot } }],
});
const refund = (payment, fields) => ({ facts: [{ kind: "refund", payment, refund: fields }] });
const nothing = (reason) => ({ facts: [], reason: expect.stringContaining(reason) });
const joins = (id, alias) => ({ facts: [{ kind: "payment", id, aliases: [alias] }] });

const FREE = ["price_1IDQm5JDPojXS6LNM31hxKzp", "prod_Ip4vqwv3EJ7Mi0"];
const GRANDE = ["price_1M3wjkE0b6fckueSKPgfRMSG", "prod_MnXpcVDdQq8wCY"];
const SMALL = ["small-monthly", "prod_EYTX7RYhRjcwKD"];
const SUBSCRIPTION = "sub_1SRzqaKXBGcbgpbZayOL8079";
const INVOICE = "in_1SRzqaKXBGcbgpbZngJ42Fbl";
const INVOICE_INTENT = "pi_3SRzqaKXBGcbgpbZ0EJhOfFt";
const ONE_TIME_INTENT = "pi_3SRzqkKXBGcbgpbZ1P6QNbvc";
const FREE_ITEM = span(FREE, 1623148918, 1625740918);
const SMALL_ITEM = span(SMALL, 1762799388, 1765391388, { quantity: 1 });

/** Each sample, what it means, and the type of event that would carry it. */
const MEANINGS = [
  ["2020-03-02.event.charge.dispute.created", nothing("warning_needs_response")],
  [
    "2020-03-02.event.customer.subscription.created",
    subscription("sub_JdIzvfy6o5GZRd", {
      status: "active",
      items: [{ ...FREE_ITEM, quantity: 1 }, FREE_ITEM],
    }),
  ],
  [
    "2020-03-02.event.customer.subscription.deleted",
    subscription("sub_JdIzvfy6o5GZRd", {
      status: "expired",
      endsAt: 1623149102000,
      willRenew: false,
    }),
  ],
  [
    "2020-03-02.event.customer.subscription.updated",
    subscription("sub_JLEPMp81LApOJl", {
      status: "active",
      items: [span(FREE, 1618980344, 1621572344)],
    }),
  ],
  [
    "2020-03-02.event.refund.created",
    refund("pi_1GszsK2eZvKYlo2CfhZyoZLp", { amountMicros: 10_000_000, date: 1692942318000 }),
  ],
  ["2022-11-15.event.checkout.session.completed", nothing("names no user")],
  [
    "2022-11-15.event.customer.subscription.created",
    subscription("sub_1MhUZrE0b6fckueSZfQ2Ytz6", {
      items: [span(GRANDE, 1677834419, 1680426419, { trial: true, quantity: 10 })],
    }),
  ],
  [
    "2022-11-15.event.invoice.paid",
    {
      facts: [
        {
          subscription: "sub_1MhUT5E0b6fckueSYAo1LoiF",
          storeCustomer: "cus_NSPHp4fOlXGw8P",
          report: {
            status: "paid",
            amountMicros: 0,
            lines: [span(GRANDE, 1677833999, 1680425999, { quantity: 11 })],
          },
        },
      ],
    },
  ],
  [
    `${CLOVER}.charge.for-invoice`,
    refund(INVOICE_INTENT, { amountMicros: 0, runningTotal: true }),
    "charge.refunded",
  ],
  [
    `${CLOVER}.invoice.paid`,
    {
      facts: [
        {
          id: INVOICE,
          subscription: SUBSCRIPTION,
          report: {
            status: "paid",
            date: 1762799388000,
            amountMicros: 25_000_000,
            currency: "USD",
            lines: [SMALL_ITEM],
          },
        },
      ],
    },
    "invoice.paid",
  ],
  [`${CLOVER}.invoice_payments.found`, joins(INVOICE, INVOICE_INTENT), "invoice_payment.paid"],
  [`${CLOVER}.payment_intent.for-invoice`, nothing("metadata"), "payment_intent.succeeded"],
  [`${CLOVER}.payment_intent.one-time`, nothing("metadata"), "payment_intent.succeeded"],
  [
    `${CLOVER}.refund.partial-1`,
    refund(ONE_TIME_INTENT, { amountMicros: 10_000_000 }),
    "refund.created",
  ],
  [
    `${CLOVER}.refund.partial-2`,
    refund(ONE_TIME_INTENT, { amountMicros: 5_000_000 }),
    "refund.created",
  ],
  [
    `${CLOVER}.subscription.active`,
    subscription(SUBSCRIPTION, { status: "active", willRenew: true, items: [SMALL_ITEM] }),
    UPDATED,
  ],
  [
    `${CLOVER}.subscription.pause_collection`,
    subscription(SUBSCRIPTION, { billingPaused: true, billedThrough: SMALL_ITEM.expiresAt }),
    UPDATED,
  ],
  [`${DAHLIA}.checkout.session.payment-open`, nothing("open"), "checkout.session.completed"],
  [
    `${DAHLIA}.subscription.trialing`,
    subscription("sub_1TGnFJKXBGcbgpbZqZC2HAM0", {
      items: [span(SMALL, 1774905677, 1776201677, { trial: true })],
    }),
    UPDATED,
  ],
  [
    "edited.event.invoice_payment.paid",
    joins("in_103Q0w2eZvKYlo2C5PYwf6Wf", "pi_103Q0w2eZvKYlo2C364X582Z"),
  ],
  [
    "pre-basil.data.charge.refunded",
    refund("pm_1234", { id: "ch_chargeid", amountMicros: 5_000_000, runningTotal: true }),
    "charge.refunded",
  ],
  [
    "pre-basil.data.customer.subscription.updated",
    subscription("sub_00000000000000", { status: "expired", endsAt: 1487872069000 }),
    UPDATED,
  ],
];

/** Only ever a reply, so it is read in a look-up below. */
const NO_INVOICE = `${CLOVER}.invoice_payments.empty`;

useFakeClock(AT * 1000);

test("no sample is left out", () => {
  const names = [...MEANINGS.map(([name]) => name), NO_INVOICE].map((name) => `${name}.json`);
  expect(names.sort()).toEqual(sampleNames("web/stripe"));
});

test.each(MEANINGS)("%s is understood and stored", async (name, meaning, type) => {
  const body = bodyOf(name, type);
  expect(await stripe({}).translate(body)).toMatchObject(meaning);
  const app = appWith();
  await deliver(body, app);
  const status = meaning.facts.length > 0 ? "applied" : "ignored";
  expect(await app.events()).toMatchObject([{ status }]);
});

describe("recorded sequences, given an owner", () => {
  const owner = (id) =>
    envelope(id, "customer.created", { object: { id, metadata: { userId: "alice" } } });
  const api = (replies) => ({
    apiKey: "sk_test_1",
    fetch: vi.fn(async (url) => Response.json(replies[new URL(url).pathname] ?? { data: [] })),
  });

  test("a refund reaches a subscription through the recorded invoice payment", async () => {
    const invoice = json(`${CLOVER}.invoice.paid`);
    const charge = { ...json(`${CLOVER}.charge.for-invoice`), amount_refunded: 2500 };
    const options = api({
      "/v1/invoice_payments": json(`${CLOVER}.invoice_payments.found`),
      [`/v1/invoices/${INVOICE}`]: invoice,
      [`/v1/invoices/${INVOICE}/lines`]: invoice.lines,
    });
    await inEveryOrder({
      events: [
        owner(invoice.customer),
        bodyOf(`${CLOVER}.subscription.active`, UPDATED),
        envelope("evt_refund", "charge.refunded", { object: charge }),
      ],
      createApp: () => appWith(options),
      deliver,
      check: async (app) => expect((await app.get("alice")).status).toBe("refunded"),
    });
  });

  test("a refresh reads the subscription and its expanded invoice", async () => {
    const reply = json(`${CLOVER}.subscription.pause_collection`);
    const store = stripe(api({ [`/v1/subscriptions/${SUBSCRIPTION}`]: reply }));
    expect((await store.refresh({ id: SUBSCRIPTION }, { now: Date.now() })).facts).toMatchObject([
      { id: SUBSCRIPTION, snapshot: { billingPaused: true, items: [SMALL_ITEM] } },
      { id: INVOICE, aliases: [INVOICE_INTENT], report: { status: "paid" } },
    ]);
  });

  test("two partial refunds of a PaymentIntent with no invoice keep access", async () => {
    const object = { ...json(`${CLOVER}.payment_intent.one-time`), metadata: { product: "pro" } };
    const options = api({ "/v1/invoice_payments": json(NO_INVOICE) });
    await inEveryOrder({
      events: [
        owner(object.customer),
        envelope("evt_paid", "payment_intent.succeeded", { object }),
        ...[1, 2].map((n) => bodyOf(`${CLOVER}.refund.partial-${n}`, "refund.created")),
      ],
      createApp: () => appWith(options),
      deliver,
      check: async (app) => {
        expect(await app.has("alice")).toBe(true);
        const amounts = { amountMicros: 30_000_000, refundedMicros: 15_000_000 };
        expect(await app.invoices("alice")).toMatchObject([amounts]);
        expect(await app.events({ status: "applied" })).toHaveLength(4);
      },
    });
    expect(options.fetch.mock.lastCall[0]).toContain("/v1/invoice_payments?");
  });
});
