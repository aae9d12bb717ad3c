import { SECOND } from "../../core/time.js";
import type { SimulatedSubscription } from "../simulator.js";
import type { Account, Change } from "./account.js";
import {
  newId,
  now,
  renderInvoice,
  renderInvoicePayment,
  renderSubscription,
  UNIT_AMOUNT,
  type InvoiceRecord,
  type Json,
  type Order,
  type Period,
  type SubscriptionRecord,
} from "./objects.js";

/** The steps of one subscription's life, each with the events that Stripe sends for it. */
export class StripeSubscription implements SimulatedSubscription {
  readonly record: SubscriptionRecord;
  private readonly periodSeconds: number;

  constructor(
    private readonly account: Account,
    order: Order,
    trialMs?: number,
  ) {
    const { created, price } = order;
    const trialEnd = trialMs ? created + Math.ceil(trialMs / SECOND) : undefined;
    this.periodSeconds = Math.ceil((price.periodMs ?? 0) / SECOND);
    this.record = {
      ...order,
      id: newId("sub"),
      item: newId("si"),
      status: trialEnd ? "trialing" : "incomplete",
      period: { start: created, end: trialEnd ?? created + this.periodSeconds },
      cancelAtPeriodEnd: false,
      trialEnd,
    };
    this.record.latestInvoice = this.raise("subscription_create", this.record.period).id;
    account.subscriptions.push(this);
  }

  get id(): string {
    return this.record.id;
  }

  get expiresAt(): number {
    return this.record.period.end * SECOND;
  }

  /** The events of its creation. A trial's invoice needs no payment, and is paid at once. */
  created(): Change[] {
    const free = this.invoices().filter(({ intent }) => !intent);
    return [
      { type: "customer.subscription.created", object: this.render() },
      ...free.flatMap((invoice) => this.pay(invoice)),
    ];
  }

  /** The buyer pays the first invoice or, on trial, saves a card. */
  confirmed(): Change[] {
    if (this.record.status !== "incomplete") return this.update({ setupIntent: undefined });
    const changes = this.update({ status: "active" });
    return [...changes, ...this.invoices().flatMap((invoice) => this.pay(invoice))];
  }

  async renew(): Promise<void> {
    if (this.record.setupIntent) throw new Error("No card has been saved for this subscription.");
    const { invoice, changes } = this.due();
    await this.announce([...changes, ...this.pay(invoice), ...this.update({ status: "active" })]);
  }

  async failPayment(): Promise<void> {
    const { invoice, changes } = this.due();
    await this.announce([
      ...changes,
      { type: "invoice.payment_failed", object: renderInvoice(invoice, this.account.legacy) },
      ...this.update({ status: "past_due" }),
    ]);
  }

  async cancel(): Promise<void> {
    await this.announce(this.update({ cancelAtPeriodEnd: true }));
  }

  async uncancel(): Promise<void> {
    await this.announce(this.update({ cancelAtPeriodEnd: false }));
  }

  async changePlan(productId: string): Promise<void> {
    this.requireRunning();
    const price = { ...this.account.price(productId), periodMs: this.record.price.periodMs };
    const { start, end } = this.record.period;
    const rest = { start: Math.min(Math.max(start, now()), end), end };
    const invoice = this.raise("subscription_update", rest, price);
    const changes = this.update({ price, latestInvoice: invoice.id });
    await this.announce([...changes, ...this.pay(invoice)]);
  }

  async expire(): Promise<void> {
    this.requireRunning();
    Object.assign(this.record, { status: "canceled", endedAt: now() });
    await this.announce([{ type: "customer.subscription.deleted", object: this.render() }]);
  }

  async refund(): Promise<void> {
    const paid = this.invoices().findLast(({ paidAt, intent }) => paidAt && intent);
    if (!paid?.intent) throw new Error("Nothing has been paid for this subscription yet.");
    await this.account.refund(paid.intent);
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
    price: Order["price"] = this.record.price,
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
    this.account.invoices.push(invoice);
    if (invoice.intent) {
      this.account.intents.push({ ...invoice, id: invoice.intent, metadata: {}, paid: false });
    }
    return invoice;
  }

  private pay(invoice: InvoiceRecord): Change[] {
    const { legacy, intents } = this.account;
    invoice.paidAt = now();
    for (const intent of intents) if (intent.id === invoice.intent) intent.paid = true;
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

  private announce(changes: Change[]): Promise<void> {
    return this.account.announce(changes, this.record.livemode);
  }

  private invoices(): InvoiceRecord[] {
    return this.account.invoices.filter(({ subscription }) => subscription === this.id);
  }

  private render(): Json {
    return renderSubscription(this.record, this.account.legacy);
  }

  private requireRunning(): void {
    if (this.record.status === "canceled") {
      throw new Error("Stripe cannot change a subscription that has ended. Subscribe again.");
    }
  }
}
