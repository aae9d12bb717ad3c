import {
  newId,
  now,
  renderCharge,
  renderRefund,
  type CustomerRecord,
  type IntentRecord,
  type InvoiceRecord,
  type Json,
  type RefundRecord,
  type SessionRecord,
  type SimulatedStripePrice,
} from "./objects.js";
import type { StripeSubscription } from "./subscription.js";

/** An event before it is put in its envelope. */
export type Change = { type: string; object: Json; previous?: Json };

export type StripeEvent = Json & { type: string; created: number };

type Settings = {
  apiVersion: string;
  prices: SimulatedStripePrice[];
  discountCodes: string[];
  send(events: StripeEvent[]): Promise<void>;
};

/** The version that moved periods to items, and took payments off invoices. */
const BASIL = "2025-03-31";

/** The true state of a simulated account, oldest first. */
export class Account {
  readonly customers: CustomerRecord[] = [];
  readonly subscriptions: StripeSubscription[] = [];
  readonly invoices: InvoiceRecord[] = [];
  readonly sessions: SessionRecord[] = [];
  readonly intents: IntentRecord[] = [];
  readonly refunds: RefundRecord[] = [];
  readonly events: StripeEvent[] = [];
  /** The first request made with each idempotency key, and its reply. */
  readonly replies = new Map<string, { request: string; reply: Promise<Json> }>();

  constructor(readonly settings: Settings) {}

  /** Whether events have the shape from before Basil. */
  get legacy(): boolean {
    return this.settings.apiVersion < BASIL;
  }

  /** A step may name a price that the options do not list. */
  price(id: string): SimulatedStripePrice {
    return this.settings.prices.find((price) => price.id === id) ?? { id };
  }

  addCustomer(livemode: boolean, metadata: CustomerRecord["metadata"] = {}): CustomerRecord {
    const customer = { id: newId("cus"), livemode, metadata, created: now() };
    this.customers.push(customer);
    return customer;
  }

  isRefunded(intent: IntentRecord): boolean {
    return this.refunds.some((refund) => refund.intent === intent);
  }

  async refund(intentId: string | undefined): Promise<void> {
    const intent = this.intents.find(({ id }) => id === intentId);
    if (!intent?.paid) throw new Error("Nothing has been paid for this purchase yet.");
    // Stripe never gives back more than was paid.
    if (this.isRefunded(intent)) return;
    const refund = { id: newId("re"), intent, created: now() };
    this.refunds.push(refund);
    const changes = [
      { type: "refund.created", object: renderRefund(refund) },
      { type: "charge.refunded", object: renderCharge(intent, true) },
    ];
    await this.announce(changes, intent.livemode);
  }

  /** Events are listed by the API whether or not their webhooks arrive. */
  async announce(changes: Change[], livemode: boolean): Promise<void> {
    const events = changes.map(({ type, object, previous }) => ({
      id: newId("evt"),
      object: "event",
      api_version: this.settings.apiVersion,
      created: now(),
      livemode,
      type,
      data: { object, previous_attributes: previous },
    }));
    this.events.push(...events);
    await this.settings.send(events);
  }
}
