// The simulated account's records, and how Stripe renders them. Times here are Unix seconds.
import { SECOND } from "../../core/time.js";

export type Json = Record<string, unknown>;

/** A price in the simulated account. Each costs ten dollars. */
export type SimulatedStripePrice = {
  id: string;
  lookupKey?: string;
  /** Default `prod_` and the price's id. A product's first price is its default. */
  productId?: string;
  /** Makes the price recurring. */
  periodMs?: number;
};

/** What everything bought in one go has in common. */
export type Order = {
  customer: string;
  livemode: boolean;
  metadata: Record<string, string>;
  price: SimulatedStripePrice;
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
  /** Set while a trial waits for a card. */
  setupIntent?: string;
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

export type SessionRecord = Omit<Order, "customer"> & {
  id: string;
  status: "open" | "complete";
  customer?: string;
  /** The metadata for the subscription or PaymentIntent that it makes. */
  passOn: Order["metadata"];
  clientReferenceId?: string;
  trialMs?: number;
  intent?: string;
  subscription?: string;
  invoice?: string;
};

export type IntentRecord = Omit<Order, "price" | "quantity"> & {
  id: string;
  amount: number;
  paid: boolean;
};

export type CustomerRecord = Pick<Order, "livemode" | "metadata" | "created"> & {
  id: string;
  deleted?: boolean;
};

/** Always of the whole payment. */
export type RefundRecord = { id: string; intent: IntentRecord; created: number };

/** Every simulated price is ten dollars. */
export const UNIT_AMOUNT = 1000;

export const now = (): number => Math.floor(Date.now() / SECOND);

export const newId = (prefix: string): string =>
  `${prefix}_${crypto.randomUUID().replaceAll("-", "").slice(0, 24)}`;

export const list = (data: Json[]): Json => ({ object: "list", data, has_more: false });

function common(object: string, record: Partial<Order> & { id: string }): Json {
  const { id, customer = null, livemode, created } = record;
  return { id, object, customer, livemode, created, currency: "usd" };
}

export const productOf = ({ id, productId }: SimulatedStripePrice): string =>
  productId ?? `prod_${id}`;

export const secretOf = (intent: string): string => `${intent}_secret_simulated`;

export function renderPrice(price: SimulatedStripePrice): Json {
  return {
    id: price.id,
    object: "price",
    active: true,
    lookup_key: price.lookupKey ?? null,
    product: productOf(price),
    type: price.periodMs ? "recurring" : "one_time",
    recurring: price.periodMs ? { usage_type: "licensed" } : null,
    currency: "usd",
    unit_amount: UNIT_AMOUNT,
  };
}

export function renderCustomer({ deleted, ...record }: CustomerRecord): Json {
  return { object: "customer", ...(deleted ? { id: record.id, deleted } : record) };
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
    price: renderPrice(record.price),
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
    pending_setup_intent: record.setupIntent ?? null,
    latest_invoice: record.latestInvoice ?? null,
  };
}

export function renderInvoiceLine(record: InvoiceRecord, legacy = false): Json {
  const { amount, quantity, period, subscription } = record;
  const proration = record.reason === "subscription_update";
  const line = { id: `il_${record.id}`, object: "line_item", amount, quantity, period };
  if (legacy) {
    const type = proration ? "invoiceitem" : "subscription";
    return { ...line, type, proration, subscription, price: renderPrice(record.price) };
  }
  const details = { price: record.price.id, product: productOf(record.price) };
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
  const isOpen = record.status === "open";
  return {
    ...common("checkout.session", record),
    mode: record.price.periodMs ? "subscription" : "payment",
    status: record.status,
    payment_status: isOpen ? "unpaid" : "paid",
    amount_total: record.trialMs ? 0 : UNIT_AMOUNT * record.quantity,
    metadata: record.metadata,
    client_reference_id: record.clientReferenceId ?? null,
    payment_intent: record.intent ?? null,
    invoice: record.invoice ?? null,
    subscription: record.subscription ?? null,
    url: isOpen ? `https://checkout.stripe.com/c/pay/${record.id}` : null,
  };
}

export function renderLineItem({ id, quantity, price }: SessionRecord): Json {
  const item = { id: `li_${id}`, object: "item", quantity, amount_total: UNIT_AMOUNT * quantity };
  return { ...item, price: renderPrice(price) };
}

export function renderIntent(record: IntentRecord): Json {
  const { id, amount, paid, metadata } = record;
  return {
    ...common("payment_intent", record),
    status: paid ? "succeeded" : "requires_payment_method",
    amount,
    amount_received: paid ? amount : 0,
    metadata,
    client_secret: secretOf(id),
  };
}

export function renderCharge(intent: IntentRecord, refunded: boolean): Json {
  const { id, amount } = intent;
  return {
    ...common("charge", { ...intent, id: `ch_${id}` }),
    status: "succeeded",
    payment_intent: id,
    amount,
    amount_refunded: refunded ? amount : 0,
    refunded,
    disputed: false,
  };
}

export function renderRefund({ id, intent, created }: RefundRecord): Json {
  const of = { payment_intent: intent.id, charge: `ch_${intent.id}`, amount: intent.amount };
  return { id, object: "refund", status: "succeeded", currency: "usd", created, ...of };
}
