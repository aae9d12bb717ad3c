import { DAY, SECOND } from "../../core/time.js";
import type { Fetch } from "../../stores/kit/api.js";
import { toHex, utf8 } from "../../stores/kit/bytes.js";
import { listSecrets, requireSecrets, type Secret } from "../../stores/kit/secrets.js";
import { hmacSha256 } from "../../stores/kit/signatures.js";
import { API_VERSION } from "../../stores/stripe/api.js";
import {
  SimulatedStore,
  type PurchaseArgs,
  type SimulatedPurchase,
  type SimulatedSubscription,
  type SubscribeArgs,
  type Target,
  type Webhook,
} from "../simulator.js";
import { serve, type Account } from "./api.js";
import { newId, now, renderSession, UNIT_AMOUNT, type Order } from "./objects.js";
import { refundChanges, StripeSubscription, type Change, type Outlet } from "./subscription.js";

/** The options of `simulateStripe`. */
export type SimulatedStripeOptions = {
  /** The secret that the app's `stripe()` has. */
  webhookSecret: Secret;
  /** The key that the simulated API accepts. Left out, it accepts none. */
  apiKey?: Secret;
  /** Default `/webhooks/stripe`. */
  path?: string;
  /** The endpoint's API version, which shapes its events. Default: the one that look-ups use. */
  apiVersion?: string;
};

/** The version that moved periods to items, and took payments off invoices. */
const BASIL = "2025-03-31";

class SimulatedStripe extends SimulatedStore {
  private readonly account: Account = { subscriptions: [], invoices: [], sessions: [] };
  private readonly secrets: string[];
  private readonly apiVersion: string;
  readonly fetch: Fetch;

  constructor(target: Target, options: SimulatedStripeOptions) {
    super(target, options.path ?? "/webhooks/stripe");
    this.secrets = requireSecrets(options.webhookSecret, "simulateStripe's webhookSecret");
    this.apiVersion = options.apiVersion ?? API_VERSION;
    const [apiKey] = listSecrets(options.apiKey);
    this.fetch = async (url, init) => serve(this.account, apiKey, new Request(url, init));
  }

  async subscribe(args: SubscribeArgs): Promise<SimulatedSubscription> {
    const order = orderOf(args);
    const periodSeconds = Math.ceil((args.periodMs ?? 30 * DAY) / SECOND);
    const trialEnd = args.trialMs ? order.created + Math.ceil(args.trialMs / SECOND) : undefined;
    const subscription = new StripeSubscription(
      this.outlet(order),
      {
        ...order,
        id: newId("sub"),
        item: newId("si"),
        status: trialEnd ? "trialing" : "incomplete",
        period: { start: order.created, end: trialEnd ?? order.created + periodSeconds },
        cancelAtPeriodEnd: false,
        trialEnd,
      },
      periodSeconds,
    );
    await subscription.start();
    return subscription;
  }

  async buy(args: PurchaseArgs): Promise<SimulatedPurchase> {
    const order = orderOf(args);
    const amount = UNIT_AMOUNT * order.quantity;
    const session = { ...order, id: newId("cs"), intent: newId("pi"), amount };
    const outlet = this.outlet(order);
    this.account.sessions.push(session);
    await outlet.announce([{ type: "checkout.session.completed", object: renderSession(session) }]);
    return { id: session.id, refund: () => outlet.announce(refundChanges(session.intent, amount)) };
  }

  private outlet({ livemode }: Order): Outlet {
    return {
      account: this.account,
      legacy: this.apiVersion < BASIL,
      announce: (changes) => this.send(...changes.map((each) => this.webhook(each, livemode))),
    };
  }

  private webhook({ type, object, previous }: Change, livemode: boolean): Webhook {
    const event = {
      id: newId("evt"),
      object: "event",
      api_version: this.apiVersion,
      created: now(),
      livemode,
      type,
      data: { object, previous_attributes: previous },
    };
    const body = JSON.stringify(event, null, 2);
    const request = async (): Promise<RequestInit> => {
      const time = now();
      const sign = async (secret: string): Promise<string> =>
        `v1=${toHex(await hmacSha256(utf8(secret), utf8(`${time}.${body}`)))}`;
      const signature = [`t=${time}`, ...(await Promise.all(this.secrets.map(sign)))].join(",");
      const headers = { "Content-Type": "application/json", "Stripe-Signature": signature };
      return { method: "POST", headers, body };
    };
    return { type, request };
  }
}

function orderOf({ userId, productId, quantity = 1, sandbox = false }: PurchaseArgs): Order {
  return {
    customer: newId("cus"),
    livemode: !sandbox,
    metadata: userId === undefined ? {} : { userId },
    price: productId,
    quantity,
    created: now(),
  };
}

/** A Stripe account that sends signed webhooks to the app. Each `productId` is a price id. */
export function simulateStripe(t: Target, options: SimulatedStripeOptions): SimulatedStore {
  return new SimulatedStripe(t, options);
}
