import type { Fact, LookUp } from "../core/facts.js";

/** A webhook as it arrived. Nothing in it can be trusted yet. */
export type WebhookRequest = {
  /** The body as text. This is what is stored. */
  body: string;
  /** The body as it was signed. */
  bytes: Uint8Array<ArrayBuffer>;
  headers: Headers;
};

/** How a webhook is listed in the event log. */
export type EventLabel = {
  /** The same on every delivery of this event. Left out, a hash of the body serves. */
  id?: string;
  type: string;
};

/** Keeps signing keys and access tokens between calls, since module variables do not last. */
export type Cache = {
  get(key: string): Promise<string | undefined>;
  /** Saved with the result, and so never for a request that proves not to be authentic. */
  set(key: string, value: string, expiresAt: number): void;
};

/** What `Stores` lends a store for one call. */
export type StoreContext = {
  /** When the call began: the version of whatever it reads from the store's API. */
  now: number;
  cache: Cache;
  /** The catalogue's product for this store's ids, most specific first. */
  product(ids: string[]): { name: string; consumable: boolean } | undefined;
};

/** What an event or an API reply means. */
export type Translation = {
  facts: Fact[];
  /** Questions for `lookUp`, asked once the facts are stored, and until they are answered. */
  lookUps?: LookUp[];
  /** Shown in the event log: why nothing was done, or what was left undone. */
  reason?: string;
};

/** A subscription, named as the store's facts named it. */
export type KnownSubscription = {
  id: string;
  /** From the newest snapshot. */
  handle?: string;
  sandbox: boolean;
};

/**
 * An adapter for one place that sells things. It turns what the store says into facts, and never
 * touches the database. It reports trouble by throwing `failure(code, message)`.
 */
export interface Store {
  /**
   * Proves that a webhook came from the store, or throws `not_authentic` (401), `malformed` (400)
   * or `not_configured` (500). Once it is proven, do not throw: an odd body is `translate`'s job.
   */
  authenticate(request: WebhookRequest, context: StoreContext): Promise<EventLabel>;

  /**
   * Reads an authentic body, with no network and no clock, so that a replay gives the same facts.
   * If it throws, the event is kept as `failed` with the message.
   */
  translate(body: string): Translation | Promise<Translation>;

  /** Answers a question from `lookUps`. If it throws, it is tried again later. */
  lookUp?(question: LookUp, context: StoreContext): Promise<Translation>;

  /**
   * Reads a subscription afresh, when its access is about to end with no word from the store.
   * Leave it out when there are no API credentials.
   */
  refresh?(subscription: KnownSubscription, context: StoreContext): Promise<Translation>;

  /** Checks a receipt from the app. Throws only when it cannot tell. */
  verifyPurchase?(receipt: Receipt, context: StoreContext): Promise<Verdict>;
}

/** What an app's purchase library hands it. */
export type Receipt = {
  purchaseToken: string;
  /** A hint for finding the purchase. What was bought is always the store's word. */
  productId?: string;
};

/** What a store makes of a receipt. */
export type Verdict =
  | (Translation & {
      status: "verified" | "pending";
      /** The `id` of the subscription fact that the receipt is about. */
      subscription: string;
      /** Whether only the buyer could hold this receipt. If not, it refreshes but never claims. */
      provesPossession: boolean;
    })
  | {
      status: "rejected";
      reason: "invalid_receipt" | "wrong_app";
      /** No change to the app's set-up could make it valid, so the app may finish with it. */
      final: boolean;
    };
