import { DAY } from "../../core/time.js";
import type { SimulatedPurchase, SimulatedSubscription } from "../simulator.js";
import type { Account } from "./account.js";
import {
  newId,
  renderSubscription,
  type LineRecord,
  type SubscriptionRecord,
  type TransactionRecord,
} from "./objects.js";

/** A purchase in a simulated Paddle account. */
export interface SimulatedPaddlePurchase extends SimulatedPurchase {
  /** The buyer's bank takes the latest payment back. */
  chargeback(): Promise<void>;
  /** Paddle wins that dispute. */
  reverseChargeback(): Promise<void>;
}

/** A subscription in a simulated Paddle account. */
export interface SimulatedPaddleSubscription
  extends SimulatedSubscription, SimulatedPaddlePurchase {
  /** Pauses it now. */
  pause(): Promise<void>;
  /** Starts a new period, and pays for it. */
  resume(): Promise<void>;
  /** Bills a one-time price to it: now, or with its next renewal. */
  charge(productId: string, when?: "now" | "next_renewal"): Promise<void>;
}

type NewLine = Omit<LineRecord, "id">;

export const DEFAULT_PERIOD = 30 * DAY;

export class PaddleSubscription implements SimulatedPaddleSubscription {
  readonly id = newId("sub");
  readonly record: SubscriptionRecord;
  private readonly deferred: NewLine[] = [];

  /** Paddle makes a subscription from a paid transaction, and only then completes that. */
  constructor(
    private readonly account: Account,
    first: TransactionRecord,
    { price, quantity, customer }: NewLine & { customer: string },
  ) {
    const start = Date.now();
    const period = { start, end: start + (price.trialMs || (price.periodMs ?? DEFAULT_PERIOD)) };
    this.record = {
      id: this.id,
      status: price.trialMs ? "trialing" : "active",
      customer,
      customData: first.customData,
      price,
      quantity,
      period,
      cancels: false,
      createdAt: start,
      updatedAt: account.stamp(),
    };
    account.subscriptions.push(this);
    account.log("subscription.created", {
      ...renderSubscription(this.record),
      transaction_id: first.id,
    });
    Object.assign(first, { subscription: this.id, period });
  }

  get expiresAt(): number {
    return this.record.period.end;
  }

  async renew(): Promise<void> {
    const transaction = this.latest("past_due") ?? this.billPeriod(this.expiresAt);
    this.change({ status: "active" });
    this.account.move(transaction, "completed");
    await this.account.announce();
  }

  async failPayment(): Promise<void> {
    const transaction = this.latest("past_due") ?? this.billPeriod(this.expiresAt);
    this.account.move(transaction, "past_due");
    this.change({ status: "past_due" }, this.record.status === "past_due" ? "updated" : "past_due");
    await this.account.announce();
  }

  cancel(): Promise<void> {
    return this.update({ cancels: true });
  }

  uncancel(): Promise<void> {
    return this.update({ cancels: false });
  }

  async changePlan(productId: string): Promise<void> {
    const { price: old, quantity, period, status } = this.record;
    const price = { ...old, id: productId };
    this.change({ price });
    const start = Math.max(period.start, Date.now());
    const rate = (period.end - start) / (period.end - period.start);
    if (status !== "trialing" && rate > 0) {
      // The new plan costs more, so that there is something to pay.
      const lines = [
        { price, quantity, rate },
        { price: old, quantity: -quantity, rate: rate / 2 },
      ];
      this.account.move(this.bill("subscription_update", lines, start), "completed");
    }
    await this.account.announce();
  }

  expire(): Promise<void> {
    return this.stop("canceled");
  }

  pause(): Promise<void> {
    return this.stop("paused");
  }

  async resume(): Promise<void> {
    const transaction = this.billPeriod(Date.now(), "subscription_update");
    this.change({ status: "active" }, "resumed");
    this.account.move(transaction, "completed");
    await this.account.announce();
  }

  async charge(productId: string, when: "now" | "next_renewal" = "now"): Promise<void> {
    const line = { price: { id: productId }, quantity: 1 };
    if (when === "now") this.account.move(this.bill("subscription_charge", [line]), "completed");
    else this.deferred.push(line);
    await this.account.announce();
  }

  refund(): Promise<void> {
    return this.account.adjust(this.latest("completed"), "refund");
  }

  chargeback(): Promise<void> {
    return this.account.adjust(this.latest("completed"), "chargeback");
  }

  reverseChargeback(): Promise<void> {
    const disputed = this.account.adjustments.findLast(
      ({ action, transaction }) => action === "chargeback" && transaction.subscription === this.id,
    );
    return this.account.adjust(disputed?.transaction, "chargeback_reverse");
  }

  async update(fields: Partial<SubscriptionRecord>): Promise<void> {
    this.change(fields);
    await this.account.announce();
  }

  private async stop(status: "paused" | "canceled"): Promise<void> {
    const unpaid = this.latest("past_due");
    this.change({ status, stoppedAt: Date.now() }, status);
    if (unpaid) this.account.move(unpaid, "canceled");
    await this.account.announce();
  }

  private change(fields: Partial<SubscriptionRecord>, event = "updated"): void {
    this.requireUncanceled();
    Object.assign(this.record, fields, { updatedAt: this.account.stamp() });
    this.account.log(`subscription.${event}`, renderSubscription(this.record));
  }

  private billPeriod(start: number, origin = "subscription_recurring"): TransactionRecord {
    this.requireUncanceled();
    const { price, quantity } = this.record;
    this.record.period = { start, end: start + (price.periodMs ?? DEFAULT_PERIOD) };
    this.record.cancels = false;
    return this.bill(origin, [{ price, quantity, rate: 1 }, ...this.deferred.splice(0)]);
  }

  private bill(
    origin: string,
    lines: NewLine[],
    start: number = this.record.period.start,
  ): TransactionRecord {
    const { customer, customData } = this.record;
    const period = { start, end: this.expiresAt };
    const fields = { origin, customer, customData, subscription: this.id, period };
    return this.account.addTransaction(fields, lines);
  }

  private latest(status: TransactionRecord["status"]): TransactionRecord | undefined {
    return this.account.transactions.findLast(
      (each) => each.subscription === this.id && each.status === status,
    );
  }

  private requireUncanceled(): void {
    if (this.record.status === "canceled") throw new Error("A canceled subscription is final.");
  }
}
