import { failure } from "../../core/errors.js";
import { DAY } from "../../core/time.js";
import type { Fetch } from "../kit/api.js";
import { tryJson } from "../kit/payload.js";
import { listSecrets, requireSecrets, type Secret } from "../kit/secrets.js";
import { verifyTimestampedHmac } from "../kit/signatures.js";
import type { Store } from "../store.js";
import { answer } from "./lookUps.js";
import { zLabel } from "./payloads.js";
import { translateEvent } from "./translate.js";

/** The options of `stripe`. */
export type StripeOptions = {
  /** The endpoint's signing secret, `whsec_…`. Without it every webhook is refused. */
  webhookSecret: Secret;
  /** A secret or restricted key, to look up what events leave out. Several are tried in turn. */
  apiKey?: Secret;
  /** How long access lasts from the start of a period whose payment failed. Default 7 days. */
  gracePeriodMs?: number;
  /** Stands in for the global `fetch`. */
  fetch?: Fetch;
};

/** Time to notice Stripe's e-mail and replace a card, without giving away most of a month. */
const DEFAULT_GRACE_DAYS = 7;

/** Stripe Billing, Checkout and PaymentIntents, on any API version. */
export function stripe(options: StripeOptions): Store {
  const { gracePeriodMs = DEFAULT_GRACE_DAYS * DAY } = options;
  if (!(Number.isFinite(gracePeriodMs) && gracePeriodMs >= 0)) {
    throw failure("invalid_configuration", "Stripe's gracePeriodMs must be a number, 0 or more.");
  }
  const api = { keys: listSecrets(options.apiKey), fetch: options.fetch };
  const settings = { gracePeriodMs, canAsk: api.keys.length > 0 };

  const store: Store = {
    async authenticate(request, { now }) {
      const secrets = requireSecrets(options.webhookSecret, "Stripe's webhookSecret");
      await verifyTimestampedHmac(request, secrets, now, { header: "Stripe-Signature" });
      const label = zLabel.safeParse(tryJson(request.body)).data;
      return { id: label?.id ?? undefined, type: label?.type ?? "unknown" };
    },
    translate: (body) => translateEvent(body, settings),
  };
  if (!settings.canAsk) return store;
  return {
    ...store,
    lookUp: (question, { now }) => answer(api, question, settings, now),
    refresh: ({ id }, { now }) => answer(api, { subscription: id }, settings, now),
  };
}
