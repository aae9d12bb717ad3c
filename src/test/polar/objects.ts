// What the simulated organization keeps, and the rest of the fields that Polar sends with each.
export type Json = Record<string, unknown>;

/** The price of every product, before tax, in cents. */
export const UNIT_AMOUNT = 1000;
const TAX_RATE = 0.2;

const ORGANIZATION = "00000000-0000-4000-8000-000000000001";
const PRICE = "00000000-0000-4000-8000-000000000002";

export type Row = { id: string; created_at: string; modified_at: string | null };

export type Customer = Row & { email: string; external_id: string | null };

/** How a simulated product is sold. */
export type ProductOptions = {
  /** Default false: it renews every 30 days. */
  oneTime?: boolean;
  /** Priced by the seat, so that a checkout can have a quantity. */
  seats?: boolean;
};

/** What a checkout hands on to its subscription and its order. */
export type Sale = {
  customer: Customer;
  product_id: string;
  checkout_id: string | null;
  seats: number | null;
  metadata: Json;
};

export type Subscription = Row &
  Sale & {
    status: "trialing" | "active" | "past_due" | "paused" | "canceled";
    current_period_start: string;
    current_period_end: string;
    trial_end: string | null;
    cancel_at_period_end: boolean;
    pause_at_period_end: boolean;
    canceled_at: string | null;
    past_due_at: string | null;
    paused_at: string | null;
    ends_at: string | null;
    ended_at: string | null;
  };

export type Order = Row &
  Sale & {
    status: "pending" | "paid" | "partially_refunded" | "refunded" | "void";
    billing_reason: string;
    subscription: Subscription | null;
    net_amount: number;
    refunded_amount: number;
    next_payment_attempt_at: string | null;
    item: Row & {
      proration: boolean;
      start_timestamp: string | null;
      end_timestamp: string | null;
    };
  };

export type Dispute = Row & { status: string; order: Order; amount: number };
export type Refund = Dispute & { revoke_benefits: boolean };

export type Checkout = Row & {
  status: "open" | "succeeded";
  client_secret: string;
  expires_at: string;
  product_id: string;
  success_url: string;
  return_url: string | null;
  external_customer_id: string | null;
  customer_email: string | null;
  seats: number | null;
  trial_interval_count: number | null;
  metadata: Json;
};

function nulls(names: string): Json {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, null]));
}

const taxOn = (amount: number): number => Math.round(amount * TAX_RATE);

export function renderCustomer(customer: Customer): Json {
  return {
    ...customer,
    ...nulls("name billing_name billing_address tax_id deleted_at first_user_event_at avatar_url"),
    type: "individual",
    email_verified: false,
    organization_id: ORGANIZATION,
    metadata: {},
  };
}

function productSummary(id: string, { created_at }: Row, recurring: boolean): Json {
  return {
    ...nulls(`modified_at description trial_interval trial_interval_count meter_interval
      meter_interval_count`),
    id,
    created_at,
    name: id,
    visibility: "public",
    recurring_interval: recurring ? "month" : null,
    recurring_interval_count: recurring ? 1 : null,
    is_recurring: recurring,
    is_archived: false,
    organization_id: ORGANIZATION,
    metadata: {},
  };
}

export function renderProduct(id: string, row: Row, { oneTime, seats }: ProductOptions): Json {
  const tiers = [{ min_seats: 1, price_per_seat: UNIT_AMOUNT }];
  const price = {
    ...nulls("modified_at tax_behavior"),
    id: PRICE,
    created_at: row.created_at,
    source: "catalog",
    price_currency: "usd",
    is_archived: false,
    product_id: id,
    ...(seats
      ? { amount_type: "seat_based", seat_tiers: { tiers, minimum_seats: 1, maximum_seats: null } }
      : { amount_type: "fixed", price_amount: UNIT_AMOUNT }),
  };
  return {
    ...productSummary(id, row, !oneTime),
    is_deletable: false,
    prices: [price],
    benefits: [],
    medias: [],
    attached_custom_fields: [],
  };
}

function subscriptionSummary({ customer, ...subscription }: Subscription): Json {
  return {
    ...subscription,
    ...nulls(`current_meter_period_start current_meter_period_end resumes_at discount_id units
      customer_cancellation_reason customer_cancellation_comment`),
    amount: UNIT_AMOUNT * (subscription.seats ?? 1),
    currency: "usd",
    recurring_interval: "month",
    recurring_interval_count: 1,
    started_at: subscription.created_at,
    trial_start: subscription.trial_end && subscription.created_at,
    customer_id: customer.id,
  };
}

export function renderSubscription(subscription: Subscription): Json {
  const seats = subscription.seats !== null;
  const product = renderProduct(subscription.product_id, subscription, { seats });
  return {
    ...subscriptionSummary(subscription),
    ...nulls("discount pending_update"),
    customer: renderCustomer(subscription.customer),
    product,
    prices: product.prices,
    meters: [],
  };
}

export function renderOrder({ customer, subscription, item, ...order }: Order): Json {
  const { net_amount: amount, refunded_amount } = order;
  const tax_amount = taxOn(amount);
  const paid = order.status !== "pending" && order.status !== "void";
  const refundable_amount = paid ? amount - refunded_amount : 0;
  return {
    ...order,
    ...nulls(`billing_name billing_address invoice_number receipt_number units discount_id discount
      platform_fee_currency`),
    paid,
    currency: "usd",
    subtotal_amount: amount,
    discount_amount: 0,
    tax_amount,
    total_amount: amount + tax_amount,
    applied_balance_amount: 0,
    due_amount: amount + tax_amount,
    refunded_tax_amount: taxOn(refunded_amount),
    refundable_amount,
    refundable_tax_amount: taxOn(refundable_amount),
    platform_fee_amount: 0,
    is_invoice_generated: false,
    description: order.product_id,
    customer_id: customer.id,
    customer: renderCustomer(customer),
    product: productSummary(order.product_id, order, subscription !== null),
    subscription_id: subscription?.id ?? null,
    subscription: subscription && subscriptionSummary(subscription),
    items: [{ ...item, label: order.product_id, amount, tax_amount, product_price_id: PRICE }],
  };
}

function reversal({ order, ...rest }: Dispute): Json {
  return { ...rest, tax_amount: taxOn(rest.amount), currency: "usd", order_id: order.id };
}

export function renderRefund(refund: Refund): Json {
  return {
    ...reversal(refund),
    metadata: {},
    reason: "customer_request",
    organization_id: ORGANIZATION,
    subscription_id: refund.order.subscription?.id ?? null,
    customer_id: refund.order.customer.id,
    dispute: null,
  };
}

export function renderDispute(dispute: Dispute): Json {
  return {
    ...reversal(dispute),
    ...nulls("evidence_due_by case_id"),
    resolved: true,
    closed: true,
    reason: "fraudulent",
    past_due: false,
    payment_id: dispute.order.item.id,
    customer: renderCustomer(dispute.order.customer),
  };
}

export function renderRevokedGrant(row: Row, order: Order): Json {
  const benefit = {
    ...row,
    type: "custom",
    description: order.product_id,
    selectable: true,
    deletable: true,
    is_deleted: false,
    organization_id: ORGANIZATION,
    metadata: {},
    visibility: "public",
    visibility_configurable: true,
    properties: { note: null },
  };
  return {
    ...row,
    is_granted: false,
    is_revoked: true,
    revoked_at: row.created_at,
    subscription_id: null,
    order_id: order.id,
    customer_id: order.customer.id,
    customer: renderCustomer(order.customer),
    benefit_id: benefit.id,
    benefit,
    properties: {},
  };
}

export function renderCheckout(checkout: Checkout, site: string): Json {
  const amount = UNIT_AMOUNT * (checkout.seats ?? 1);
  const unasked = ["state", "city", "postal_code", "line1", "line2"].map((f) => [f, "disabled"]);
  return {
    ...checkout,
    ...nulls(`embed_origin units min_units max_units tax_amount tax_behavior active_trial_interval
      active_trial_interval_count trial_end product_price_id discount_id customer_id customer_name
      customer_ip_address customer_billing_name customer_billing_address customer_tax_id product
      payment_method_type product_price prices discount subscription_id attached_custom_fields`),
    url: `${site}/checkout/${checkout.client_secret}`,
    payment_processor: "stripe",
    payment_processor_metadata: {},
    organization_id: ORGANIZATION,
    currency: "usd",
    amount,
    discount_amount: 0,
    net_amount: amount,
    total_amount: amount,
    allow_trial: true,
    trial_interval: checkout.trial_interval_count === null ? null : "day",
    allow_discount_codes: true,
    require_billing_address: false,
    is_discount_applicable: true,
    is_free_product_price: false,
    is_payment_required: true,
    is_payment_setup_required: false,
    is_payment_form_required: true,
    is_business_customer: false,
    billing_address_fields: { country: "required", ...Object.fromEntries(unasked) },
    products: [],
    customer_metadata: {},
  };
}
