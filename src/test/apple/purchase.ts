// The true state of one purchase, and the steps that change it.
import { DAY } from "../../core/time.js";
import type { Entry, Fields, Transaction } from "../../stores/apple/payloads.js";
import { STATUS } from "../../stores/apple/transaction.js";
import type { SimulatedPurchase, SimulatedSubscription, SubscribeArgs } from "../simulator.js";

/** A purchase as the buyer's device knows it. */
export interface SimulatedApplePurchase extends SimulatedPurchase {
  /** The id of the latest transaction. `id` is that of the first. */
  readonly transactionId: string;
  /** The latest transaction, as signed at the last step. Pass it as a `purchaseToken`. */
  readonly jws: string;
  /** What the app's server has told Apple of its use, oldest first. */
  readonly consumption: object[];
  /** Has the customer ask Apple for a refund, so that Apple sends `CONSUMPTION_REQUEST`. */
  requestRefund(): Promise<void>;
  /** Gives back the latest payment, or the one with this transaction id: all, or a `share` to 1. */
  refund(transactionId?: string, options?: { share?: number }): Promise<void>;
  /** Undoes that refund. */
  reverseRefund(transactionId?: string): Promise<void>;
  /** Takes a shared purchase away from its family member or seat holder. */
  revoke(): Promise<void>;
}

/** A subscription as the buyer's device knows it. */
export interface SimulatedAppleSubscription
  extends SimulatedApplePurchase, Omit<SimulatedSubscription, "refund" | "renew" | "changePlan"> {
  /** Pays for the next period. After a lapse it is a new purchase, which may name another user. */
  renew(buyer?: Buyer): Promise<void>;
  /** Upgrades at once. The purchase may name another user. */
  changePlan(productId: string, buyer?: Buyer): Promise<void>;
  /** Makes the current period longer, for free. */
  extend(ms: number): Promise<void>;
}

type Buyer = { userId?: string };

/** What only the App Store's purchases have. */
export type AppleArgs = {
  /** Default `"PURCHASED"`. The others are paid for by someone else. */
  ownership?: "PURCHASED" | "FAMILY_SHARED" | "ASSIGNED";
  /** Purchases under one name are one Apple Account's. Left out, it has an account of its own. */
  appleAccount?: string;
};

/** What a purchase needs of its store. */
export type Shop = {
  bundleId: string;
  sign(payload: object): Promise<string>;
  notify(type: string, subtype: string | undefined, data: Fields, at: number): Promise<void>;
};

export const AUTO_RENEWABLE = "Auto-Renewable Subscription";

/** 9.99 in thousandths. */
const PRICE = 9990;
const DEFAULT_PERIOD = 30 * DAY;
const GRACE = 7 * DAY;
const CANCELLED = 1;
const BILLING_ERROR = 2;

type Unsigned = Omit<Transaction, "signedDate"> & Fields;

export class Purchase implements SimulatedAppleSubscription {
  readonly id = newId();
  readonly transactions: Unsigned[] = [];
  readonly consumption: object[] = [];
  /** When the API extended it. */
  readonly extensions: number[] = [];
  jws = "";
  private userId: string | undefined;
  private latest: Unsigned;
  private renews = true;
  private graceEndsAt: number | undefined;
  private lastTick = 0;

  constructor(
    private readonly shop: Shop,
    private readonly type: string,
    readonly args: SubscribeArgs & AppleArgs,
  ) {
    const { productId, trialMs } = args;
    this.userId = args.userId;
    const now = this.tick();
    const trial = trialMs && {
      expiresDate: now + trialMs,
      price: 0,
      offerType: 1,
      offerDiscountType: "FREE_TRIAL",
    };
    this.latest = this.charge(productId, now, { transactionId: this.id, ...trial });
  }

  get transactionId(): string {
    return this.latest.transactionId;
  }

  get expiresAt(): number {
    return this.latest.expiresDate ?? Infinity;
  }

  get isSubscription(): boolean {
    return this.type === AUTO_RENEWABLE;
  }

  async renew({ userId = this.userId }: Buyer = {}): Promise<void> {
    this.userId = userId;
    const now = this.tick();
    const [wasFailing, hadLapsed] = [this.graceEndsAt !== undefined, !this.renews];
    // A payment within the grace period keeps the billing date.
    const keepsDate = wasFailing ? this.status() === STATUS.grace : !hadLapsed;
    const start = keepsDate ? this.expiresAt : Math.max(now, this.expiresAt);
    const transactionReason = hadLapsed ? "PURCHASE" : "RENEWAL";
    this.latest = this.charge(this.latest.productId, start, { transactionReason });
    if (hadLapsed) await this.announce("SUBSCRIBED", "RESUBSCRIBE");
    else await this.announce("DID_RENEW", wasFailing ? "BILLING_RECOVERY" : undefined);
  }

  async failPayment(): Promise<void> {
    this.graceEndsAt = this.expiresAt + GRACE;
    await this.announce("DID_FAIL_TO_RENEW", "GRACE_PERIOD");
  }

  async cancel(): Promise<void> {
    this.renews = false;
    await this.announce("DID_CHANGE_RENEWAL_STATUS", "AUTO_RENEW_DISABLED");
  }

  async uncancel(): Promise<void> {
    this.renews = true;
    await this.announce("DID_CHANGE_RENEWAL_STATUS", "AUTO_RENEW_ENABLED");
  }

  async changePlan(productId: string, { userId = this.userId }: Buyer = {}): Promise<void> {
    this.userId = userId;
    this.latest.isUpgraded = true;
    this.latest = this.charge(productId, this.tick());
    await this.announce("DID_CHANGE_RENEWAL_PREF", "UPGRADE");
  }

  async extend(ms: number): Promise<void> {
    this.latest.expiresDate = this.expiresAt + ms;
    await this.announce("RENEWAL_EXTENDED");
  }

  async expire(): Promise<void> {
    const subtype = this.graceEndsAt === undefined ? "VOLUNTARY" : "BILLING_RETRY";
    this.latest.expiresDate = Math.min(this.expiresAt, Date.now());
    this.renews = false;
    this.graceEndsAt = undefined;
    await this.announce("EXPIRED", subtype);
  }

  async requestRefund(): Promise<void> {
    const more = { consumptionRequestReason: "UNINTENDED_PURCHASE" };
    await this.announce("CONSUMPTION_REQUEST", undefined, this.latest, more);
  }

  async refund(transactionId?: string, { share = 1 }: { share?: number } = {}): Promise<void> {
    const transaction = Object.assign(this.find(transactionId), {
      revocationDate: Date.now(),
      revocationReason: 0,
      revocationType: share < 1 ? "REFUND_PRORATED" : "REFUND_FULL",
      revocationPercentage: Math.round(share * 100_000),
    });
    await this.announce("REFUND", undefined, transaction);
  }

  async reverseRefund(transactionId?: string): Promise<void> {
    const transaction = this.find(transactionId);
    delete transaction.revocationDate;
    delete transaction.revocationReason;
    delete transaction.revocationType;
    delete transaction.revocationPercentage;
    await this.announce("REFUND_REVERSED", undefined, transaction);
  }

  async revoke(): Promise<void> {
    const isSeat = this.args.ownership === "ASSIGNED";
    this.latest.revocationDate = Date.now();
    this.latest.revocationType = isSeat ? "ASSIGNMENT_REVOKE" : "FAMILY_REVOKE";
    await this.announce("REVOKE");
  }

  /** Names a user on the latest transaction and on later ones. No notification is sent. */
  setAccountToken(token: string): void {
    this.latest.appAccountToken = this.userId = token;
  }

  /** Hands the device its transaction, and tells the app's server. */
  async announce(
    type: string,
    subtype?: string,
    about: Unsigned = this.latest,
    more: Fields = {},
  ): Promise<void> {
    const entry = await this.entry(about);
    if (about === this.latest) this.jws = entry.signedTransactionInfo;
    const data = { environment: about.environment, ...entry, ...more };
    await this.shop.notify(type, subtype, data, this.lastTick);
  }

  /** A transaction and the state of its subscription, signed now. */
  async entry(about: Unsigned = this.latest): Promise<Entry & { signedTransactionInfo: string }> {
    const signedDate = this.tick();
    const signedTransactionInfo = await this.shop.sign({ ...about, signedDate });
    if (!this.isSubscription) return { signedTransactionInfo };
    const status = this.status();
    const isFailing = this.graceEndsAt !== undefined;
    const signedRenewalInfo = await this.shop.sign({
      originalTransactionId: this.id,
      productId: this.latest.productId,
      autoRenewProductId: this.latest.productId,
      autoRenewStatus: Number(this.renews),
      isInBillingRetryPeriod: isFailing,
      gracePeriodExpiresDate: this.graceEndsAt,
      expirationIntent: isFailing
        ? BILLING_ERROR
        : status === STATUS.expired
          ? CANCELLED
          : undefined,
      renewalDate: this.expiresAt,
      environment: about.environment,
      signedDate,
    });
    return { status, signedTransactionInfo, signedRenewalInfo };
  }

  status(): number {
    if (this.latest.revocationDate !== undefined) return STATUS.revoked;
    if (this.graceEndsAt !== undefined) {
      return Date.now() < this.graceEndsAt ? STATUS.grace : STATUS.billingRetry;
    }
    // Until the test says how a renewal went, it is still under way.
    return this.renews || Date.now() < this.expiresAt ? STATUS.active : STATUS.expired;
  }

  private charge(productId: string, purchaseDate: number, more: Partial<Unsigned> = {}): Unsigned {
    const { quantity = 1, sandbox, ownership, periodMs = DEFAULT_PERIOD } = this.args;
    const transaction = {
      transactionId: newId(),
      originalTransactionId: this.id,
      bundleId: this.shop.bundleId,
      productId,
      type: this.type,
      purchaseDate,
      originalPurchaseDate: this.transactions[0]?.purchaseDate ?? purchaseDate,
      ...(this.isSubscription && {
        webOrderLineItemId: newId(),
        subscriptionGroupIdentifier: this.id,
        expiresDate: purchaseDate + periodMs,
      }),
      quantity,
      price: PRICE * quantity,
      currency: "USD",
      storefront: "USA",
      appAccountToken: this.userId,
      inAppOwnershipType: ownership ?? "PURCHASED",
      transactionReason: "PURCHASE",
      environment: sandbox ? "Sandbox" : "Production",
      ...more,
    };
    this.transactions.push(transaction);
    this.renews = true;
    this.graceEndsAt = undefined;
    return transaction;
  }

  private find(id: string = this.transactionId): Unsigned {
    const found = this.transactions.find(({ transactionId }) => transactionId === id);
    if (!found) throw new Error(`This purchase has no transaction ${id}.`);
    return found;
  }

  /** The time, but later than the last one given: a test's clock stands still between steps. */
  private tick(): number {
    return (this.lastTick = Math.max(Date.now(), this.lastTick + 1));
  }
}

/** Sixteen digits, like Apple's. */
function newId(): string {
  const digits = crypto.getRandomValues(new Uint8Array(15));
  return `2${Array.from(digits, (byte) => byte % 10).join("")}`;
}
