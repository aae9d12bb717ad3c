import { SECOND } from "../../core/time.js";
import type { SimulatedSubscription } from "../simulator.js";
import type { Account } from "./api.js";
import {
  newId,
  now,
  renderInvoice,
  renderInvoicePayment,
  renderRefund,
  renderSubscription,
  UNIT_AMOUNT,
  type InvoiceRecord,
  type Json,
  type Period,
  type SubscriptionRecord,
} from "./objects.js";

/** An event before it is put in its envelope. */
export type Change = { type: string; object: Json; previous?: Json };

/** What a simulated purchase needs of its store. */
export type Outlet = {
  account: Account;
  /** Whether events have the shape from before Basil. */
  legacy: boolean;
  announce(changes: Change[]): Promise<void>;
};

export function refundChanges(intent: string, amount: number): Change[] {
  const { refund, charge } = renderRefund(intent, amount);
  return [
    { type: "refund.created", object: refund },
    { type: "charge.refunded", object: charge },
  ];
}

/** The steps of one subscription's life, each with the events that Stripe sends for it. */
export class StripeSubscription implements SimulatedSubscription {
  constructor(
    private readonly outlet: Outlet,
    private readonly record: SubscriptionRecord,
    private readonly periodSeconds: number,
  ) {}

  get id(): string {
    return this.record.id;
  }

  get expiresAt(): number {
    return this.record.period.end * SECOND;
  }

  async start(): Promise<void> {
    const { record, outlet } = this;
    outlet.account.subscriptions.push(record);
    const invoice = this.raise("subscription_create", record.period);
    record.latestInvoice = invoice.id;
    await outlet.announce([
      { type: "customer.subscription.created", object: this.render() },
      ...(record.status === "incomplete" ? this.update({ status: "active" }) : []),
      ...this.pay(invoice),
    ]);
  }

  async renew(): Promise<void> {
    const { invoice, changes } = this.due();
    await this.outlet.announce([
      ...changes,
      ...this.pay(invoice),
      ...this.update({ status: "active" }),
    ]);
  }

  async failPayment(): Promise<void> {
    const { invoice, changes } = this.due();
    await this.outlet.announce([
      ...changes,
      { type: "invoice.payment_failed", object: renderInvoice(invoice, this.outlet.legacy) },
      ...this.update({ status: "past_due" }),
    ]);
  }

  async cancel(): Promise<void> {
    await this.outlet.announce(this.update({ cancelAtPeriodEnd: true }));
  }

  async uncancel(): Promise<void> {
    await this.outlet.announce(this.update({ cancelAtPeriodEnd: false }));
  }

  async changePlan(price: string): Promise<void> {
    this.requireRunning();
    const { start, end } = this.record.period;
    const rest = { start: Math.min(Math.max(start, now()), end), end };
    const invoice = this.raise("subscription_update", rest, price);
    const changes = this.update({ price, latestInvoice: invoice.id });
    await this.outlet.announce([...changes, ...this.pay(invoice)]);
  }

  async expire(): Promise<void> {
    this.requireRunning();
    Object.assign(this.record, { status: "canceled", endedAt: now() });
    await this.outlet.announce([{ type: "customer.subscription.deleted", object: this.render() }]);
  }

  async refund(): Promise<void> {
    const paid = this.invoices().findLast(({ paidAt, intent }) => paidAt && intent);
    if (!paid?.intent) throw new Error("Nothing has been paid for this subscription yet.");
    await this.outlet.announce(refundChanges(paid.intent, paid.amount));
  }

  /** The invoice whose payment failed, or else the next period's, which begins before it is paid. */
  private due(): { invoice: InvoiceRecord; changes: Change[] } {
    this.requireRunning();
    const open = this.invoices().find(({ paidAt }) => !paidAt);
    if (open) return { invoice: open, changes: [] };
    const { end } = this.record.period;
    const period = { start: end, end: end + this.periodSeconds };
    const invoice = this.raise("subscription_cycle", period);
    const changes = this.update({ status: "active", period, latestInvoice: invoice.id });
    return { invoice, changes };
  }

  private raise(
    reason: InvoiceRecord["reason"],
    period: Period,
    price: string = this.record.price,
  ): InvoiceRecord {
    const { id, customer, livemode, metadata, quantity, trialEnd = 0 } = this.record;
    const share = period.end <= trialEnd ? 0 : (period.end - period.start) / this.periodSeconds;
    const amount = Math.round(UNIT_AMOUNT * quantity * share);
    const invoice = {
      ...{ customer, livemode, metadata, price, quantity, reason, period, amount },
      id: newId("in"),
      subscription: id,
      created: now(),
      intent: amount > 0 ? newId("pi") : undefined,
    };
    this.outlet.account.invoices.push(invoice);
    return invoice;
  }

  private pay(invoice: InvoiceRecord): Change[] {
    const { legacy } = this.outlet;
    invoice.paidAt = now();
    const paid = { type: "invoice.paid", object: renderInvoice(invoice, legacy) };
    if (legacy || !invoice.intent) return [paid];
    return [paid, { type: "invoice_payment.paid", object: renderInvoicePayment(invoice) }];
  }

  /** Changes the record. Stripe sends nothing for an update that changes nothing. */
  private update(fields: Partial<SubscriptionRecord>): Change[] {
    this.requireRunning();
    const before = this.render();
    Object.assign(this.record, fields);
    const object = this.render();
    const changed = Object.entries(before).filter(
      ([key, value]) => JSON.stringify(value) !== JSON.stringify(object[key]),
    );
    if (changed.length === 0) return [];
    return [
      { type: "customer.subscription.updated", object, previous: Object.fromEntries(changed) },
    ];
  }

  private invoices(): InvoiceRecord[] {
    return this.outlet.account.invoices.filter(({ subscription }) => subscription === this.id);
  }

  private render(): Json {
    return renderSubscription(this.record, this.outlet.legacy);
  }

  private requireRunning(): void {
    if (this.record.status === "canceled") {
      throw new Error("Stripe cannot change a subscription that has ended. Subscribe again.");
    }
  }
}
