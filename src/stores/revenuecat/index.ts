import type { Secret } from "../kit/secrets.js";
import type { Store } from "../store.js";
import { authenticate } from "./authenticate.js";
import { translate } from "./translate.js";

/** Set `authorization`, `signingSecret` or both. A webhook must pass each one that is set. */
export type RevenueCatOptions = {
  /** The webhook's "Authorization header value". A `Bearer ` prefix makes no difference. */
  authorization?: Secret;
  /** The webhook's HMAC signing secret. */
  signingSecret?: Secret;
  /**
   * Chooses the subscriber attributes that go into the customer record. `personal` says whether
   * the key looks as if it identifies a person or a device. Default: those that do not.
   */
  keepAttribute?: (key: string, personal: boolean) => boolean;
};

/** RevenueCat, and through it every store that it is connected to. */
export function revenuecat(options: RevenueCatOptions): Store {
  const { keepAttribute = (_key, personal) => !personal } = options;
  return {
    authenticate: (request, { now }) => authenticate(request, options, now),
    translate: (body) => translate(body, keepAttribute),
  };
}
