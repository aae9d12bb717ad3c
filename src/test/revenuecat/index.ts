import { SECOND } from "../../core/time.js";
import type { Fetch } from "../../stores/kit/api.js";
import { toHex, utf8 } from "../../stores/kit/bytes.js";
import { hmacSha256 } from "../../stores/kit/signatures.js";
import {
  SimulatedStore,
  type PurchaseArgs,
  type SimulatedPurchase,
  type SimulatedSubscription,
  type SubscribeArgs,
  type Target,
  type Webhook,
} from "../simulator.js";
import { environmentOf, Purchase, STORE, type Event, type Outbox } from "./purchase.js";

/** Give it the secrets that the app gave `revenuecat()`. */
export type SimulateRevenueCatOptions = {
  authorization?: string;
  signingSecret?: string;
  /** Default `/webhooks/revenuecat`. */
  path?: string;
};

/** A RevenueCat project that sells through the App Store. */
export class SimulatedRevenueCat extends SimulatedStore {
  private readonly purchases: Purchase[] = [];
  private lastTimestamp = 0;

  private readonly outbox: Outbox = {
    // Steps keep their order even while a test's clock stands still.
    timestamp: () => (this.lastTimestamp = Math.max(Date.now(), this.lastTimestamp + 1)),
    send: (...events) => this.send(...events.map((event) => this.webhookOf(event))),
  };

  /** Rejects every call: `revenuecat()` works from webhooks alone. */
  readonly fetch: Fetch = () => Promise.reject(new Error("The simulated RevenueCat has no API."));

  constructor(
    target: Target,
    private readonly options: SimulateRevenueCatOptions,
  ) {
    super(target, options.path ?? "/webhooks/revenuecat");
  }

  subscribe(args: SubscribeArgs): Promise<SimulatedSubscription> {
    return this.sell(new Purchase(this.outbox, args, { renews: true }));
  }

  buy(args: PurchaseArgs): Promise<SimulatedPurchase> {
    return this.sell(new Purchase(this.outbox, args, { renews: false }));
  }

  /** Moves one user's purchases to another, as when the second restores them on the same device. */
  async transfer({ from, to }: { from: string; to: string }): Promise<void> {
    const moved = this.purchases.filter(({ userId }) => userId === from);
    for (const purchase of moved) purchase.userId = to;
    const timestamp = this.outbox.timestamp();
    await this.outbox.send(
      ...[...new Set(moved.map(({ args }) => environmentOf(args)))].map((environment) => ({
        type: "TRANSFER",
        event_timestamp_ms: timestamp,
        store: STORE,
        environment,
        transferred_from: [from],
        transferred_to: [to],
      })),
    );
  }

  private async sell(purchase: Purchase): Promise<Purchase> {
    this.purchases.push(purchase);
    await purchase.start();
    return purchase;
  }

  private webhookOf(event: Event): Webhook {
    const id = crypto.randomUUID().toUpperCase();
    const body = JSON.stringify({ api_version: "1.0", event: { ...event, id, app_id: "app1" } });
    return {
      type: event.type,
      request: async () => ({ method: "POST", headers: await this.headersFor(body), body }),
    };
  }

  private async headersFor(body: string): Promise<Record<string, string>> {
    const { authorization, signingSecret } = this.options;
    const headers: Record<string, string> = { "Content-Type": "application/json" };
    if (authorization) headers.Authorization = authorization;
    if (signingSecret) {
      const seconds = Math.floor(Date.now() / SECOND);
      const signature = await hmacSha256(utf8(signingSecret), utf8(`${seconds}.${body}`));
      headers["X-RevenueCat-Webhook-Signature"] = `t=${seconds},v1=${toHex(signature)}`;
    }
    return headers;
  }
}

/** A simulated RevenueCat that sends its webhooks to the app's own route. */
export function simulateRevenueCat(
  target: Target,
  options: SimulateRevenueCatOptions,
): SimulatedRevenueCat {
  return new SimulatedRevenueCat(target, options);
}
