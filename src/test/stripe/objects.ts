// The simulated account's records, and how Stripe renders them. Times here are Unix seconds.
import { SECOND } from "../../core/time.js";

export type Json = Record<string, unknown>;

/** What everything bought in one go has in common. */
export type Order = {
  customer: string;
  livemode: boolean;
  metadata: Record<string, string>;
  price: string;
  quantity: number;
  created: number;
};

export type Period = { start: number; end: number };

export type SubscriptionRecord = Order & {
  id: string;
  item: string;
  status: "incomplete" | "trialing" | "active" | "past_due" | "canceled";
  period: Period;
  cancelAtPeriodEnd: boolean;
  trialEnd?: number;
  endedAt?: number;
  latestInvoice?: string;
};

export type InvoiceRecord = Order & {
  id: string;
  subscription: string;
  reason: "subscription_create" | "subscription_cycle" | "subscription_update";
  period: Period;
  amount: number;
  /** Missing when there is nothing to pay. */
  intent?: string;
  paidAt?: number;
};

export type SessionRecord = Order & { id: string; intent: string; amount: number };

/** Every simulated price is ten dollars. */
export const UNIT_AMOUNT = 1000;

export const now = (): number => Math.floor(Date.now() / SECOND);

export const newId = (prefix: string): string =>
  `${prefix}_${crypto.randomUUID().replaceAll("-", "").slice(0, 24)}`;

export const list = (data: Json[]): Json => ({ object: "list", data, has_more: false });

function common(object: string, record: Order & { id: string }): Json {
  const { id, customer, livemode, created } = record;
  return { id, object, customer, livemode, created, currency: "usd" };
}

function price({ price: id }: Order, type: "recurring" | "one_time"): Json {
  const product = `prod_${id}`;
  return { id, object: "price", lookup_key: null, product, type, unit_amount: UNIT_AMOUNT };
}

/** `legacy` is the shape from before 2025-03-31.basil. */
export function renderSubscription(record: SubscriptionRecord, legacy = false): Json {
  const period = {
    current_period_start: record.period.start,
    current_period_end: record.period.end,
  };
  const item = {
    id: record.item,
    object: "subscription_item",
    subscription: record.id,
    price: price(record, "recurring"),
    quantity: record.quantity,
  };
  return {
    ...common("subscription", record),
    ...(legacy && period),
    items: list([legacy ? item : { ...item, ...period }]),
    status: record.status,
    metadata: record.metadata,
    collection_method: "charge_automatically",
    start_date: record.created,
    trial_end: record.trialEnd ?? null,
    cancel_at_period_end: record.cancelAtPeriodEnd,
    cancel_at: record.cancelAtPeriodEnd ? record.period.end : null,
    ended_at: record.endedAt ?? null,
    pause_collection: null,
    latest_invoice: record.latestInvoice ?? null,
  };
}

export function renderInvoiceLine(record: InvoiceRecord, legacy = false): Json {
  const { amount, quantity, period, subscription } = record;
  const proration = record.reason === "subscription_update";
  const line = { id: `il_${record.id}`, object: "line_item", amount, quantity, period };
  if (legacy) {
    const type = proration ? "invoiceitem" : "subscription";
    return { ...line, type, proration, subscription, price: price(record, "recurring") };
  }
  const details = { price: record.price, product: `prod_${record.price}` };
  return {
    ...line,
    parent: {
      type: "subscription_item_details",
      subscription_item_details: { proration, subscription },
      invoice_item_details: null,
    },
    pricing: { type: "price_details", price_details: details },
  };
}

export function renderInvoice(record: InvoiceRecord, legacy = false): Json {
  const { subscription, metadata, amount, paidAt } = record;
  const links = legacy
    ? { subscription, subscription_details: { metadata }, payment_intent: record.intent ?? null }
    : {
        parent: { type: "subscription_details", subscription_details: { subscription, metadata } },
      };
  return {
    ...common("invoice", record),
    ...links,
    status: paidAt ? "paid" : "open",
    attempted: true,
    billing_reason: record.reason,
    amount_due: amount,
    amount_paid: paidAt ? amount : 0,
    total: amount,
    metadata: {},
    hosted_invoice_url: `https://invoice.stripe.com/i/${record.id}`,
    status_transitions: { paid_at: paidAt ?? null },
    lines: list([renderInvoiceLine(record, legacy)]),
  };
}

export function renderInvoicePayment(record: InvoiceRecord): Json {
  return {
    id: `inpay_${record.id}`,
    object: "invoice_payment",
    invoice: record.id,
    livemode: record.livemode,
    status: record.paidAt ? "paid" : "open",
    amount_paid: record.paidAt ? record.amount : null,
    payment: { type: "payment_intent", payment_intent: record.intent },
  };
}

export function renderSession(record: SessionRecord): Json {
  return {
    ...common("checkout.session", record),
    mode: "payment",
    status: "complete",
    payment_status: "paid",
    amount_total: record.amount,
    metadata: { ...record.metadata, price: record.price, quantity: String(record.quantity) },
    client_reference_id: null,
    payment_intent: record.intent,
    invoice: null,
    subscription: null,
  };
}

export function renderLineItem(record: SessionRecord): Json {
  const { id, quantity, amount } = record;
  const item = { id: `li_${id}`, object: "item", quantity, amount_total: amount };
  return { ...item, price: price(record, "one_time") };
}

/** A full refund of a payment, and its charge afterwards. */
export function renderRefund(intent: string, amount: number): { refund: Json; charge: Json } {
  const shared = { payment_intent: intent, amount, currency: "usd", status: "succeeded" };
  const id = newId("ch");
  return {
    refund: { ...shared, id: newId("re"), object: "refund", charge: id, created: now() },
    charge: { ...shared, id, object: "charge", amount_refunded: amount, refunded: true },
  };
}
