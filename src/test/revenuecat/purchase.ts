import { DAY } from "../../core/time.js";
import type { SimulatedSubscription, SubscribeArgs } from "../simulator.js";

export type Event = { type: string } & Record<string, unknown>;

/** How a purchase reaches the app. */
export type Outbox = { timestamp(): number; send(...events: Event[]): Promise<void> };

export const STORE = "APP_STORE";

const DEFAULT_PERIOD = 30 * DAY;
const GRACE_PERIOD = 7 * DAY;
const PRICE = 9.99;

export function environmentOf({ sandbox }: SubscribeArgs): string {
  return sandbox ? "SANDBOX" : "PRODUCTION";
}

/** The true state of one purchase, and the events that RevenueCat sends as it changes. */
export class Purchase implements SimulatedSubscription {
  readonly id = newTransactionId();
  userId: string;
  expiresAt: number;

  private readonly renews: boolean;
  private productId: string;
  private transactionId = this.id;
  private purchasedAt = Date.now();
  private trial: boolean;
  private state: "active" | "unpaid" | "ended" = "active";

  constructor(
    private readonly outbox: Outbox,
    readonly args: SubscribeArgs,
    { renews }: { renews: boolean },
  ) {
    this.renews = renews;
    this.userId = args.userId ?? `$RCAnonymousID:${crypto.randomUUID().replaceAll("-", "")}`;
    this.productId = args.productId;
    this.trial = args.trialMs !== undefined;
    this.expiresAt = this.purchasedAt + (args.trialMs ?? this.periodMs);
  }

  async start(): Promise<void> {
    const type = this.renews ? "INITIAL_PURCHASE" : "NON_RENEWING_PURCHASE";
    await this.announce({ type, ...priced(this.price) });
  }

  async renew(): Promise<void> {
    const at = this.outbox.timestamp();
    const lapsed =
      this.state === "ended" || (this.state === "unpaid" && at > this.expiresAt + GRACE_PERIOD);
    await this.outbox.send(this.nextPeriod(at, lapsed ? at : this.expiresAt));
  }

  async failPayment(): Promise<void> {
    this.state = "unpaid";
    await this.announce(
      { type: "BILLING_ISSUE", grace_period_expiration_at_ms: this.expiresAt + GRACE_PERIOD },
      { type: "CANCELLATION", cancel_reason: "BILLING_ERROR" },
    );
  }

  async cancel(): Promise<void> {
    await this.announce({ type: "CANCELLATION", cancel_reason: "UNSUBSCRIBE" });
  }

  async uncancel(): Promise<void> {
    await this.announce({ type: "UNCANCELLATION" });
  }

  async changePlan(productId: string): Promise<void> {
    const at = this.outbox.timestamp();
    const change = this.event(at, { type: "PRODUCT_CHANGE", new_product_id: productId });
    this.productId = productId;
    await this.outbox.send(change, this.nextPeriod(at, at));
  }

  async expire(): Promise<void> {
    const reason = this.state === "unpaid" ? "BILLING_ERROR" : "UNSUBSCRIBE";
    this.end();
    await this.announce({ type: "EXPIRATION", expiration_reason: reason });
  }

  async refund(): Promise<void> {
    this.end();
    const refund = { type: "CANCELLATION", cancel_reason: "CUSTOMER_SUPPORT" };
    await this.announce({ ...refund, ...priced(-this.price) });
  }

  private get periodMs(): number {
    return this.args.periodMs ?? DEFAULT_PERIOD;
  }

  private get price(): number {
    return this.trial ? 0 : PRICE * (this.args.quantity ?? 1);
  }

  private end(): void {
    this.state = "ended";
    this.expiresAt = Math.min(this.expiresAt, Date.now());
  }

  private nextPeriod(at: number, startsAt: number): Event {
    const conversion = { is_trial_conversion: this.trial };
    this.state = "active";
    this.trial = false;
    this.transactionId = newTransactionId();
    this.purchasedAt = startsAt;
    this.expiresAt = startsAt + this.periodMs;
    return this.event(at, { type: "RENEWAL", ...conversion, ...priced(this.price) });
  }

  /** Events that go out together share a timestamp. */
  private async announce(...events: Event[]): Promise<void> {
    const at = this.outbox.timestamp();
    await this.outbox.send(...events.map((event) => this.event(at, event)));
  }

  private event(at: number, fields: Event): Event {
    return {
      event_timestamp_ms: at,
      app_user_id: this.userId,
      original_app_user_id: this.userId,
      aliases: [this.userId],
      subscriber_attributes: {},
      store: STORE,
      environment: environmentOf(this.args),
      product_id: this.productId,
      entitlement_id: null,
      entitlement_ids: this.args.entitlements ?? null,
      period_type: this.trial ? "TRIAL" : "NORMAL",
      purchased_at_ms: this.purchasedAt,
      expiration_at_ms: this.renews ? this.expiresAt : null,
      transaction_id: this.transactionId,
      original_transaction_id: this.id,
      quantity: this.args.quantity,
      is_family_share: false,
      presented_offering_id: null,
      country_code: "US",
      currency: "USD",
      ...priced(0),
      ...fields,
    };
  }
}

function priced(price: number): Record<string, number> {
  return { price, price_in_purchased_currency: price };
}

/** Digits, as the App Store's are. */
function newTransactionId(): string {
  return crypto.getRandomValues(new BigUint64Array(1)).join("");
}
