import { failure } from "../../core/errors.js";
import type { Fetch } from "../kit/api.js";
import { read, tryJson } from "../kit/payload.js";
import { listSecrets, type Secret } from "../kit/secrets.js";
import type { Store } from "../store.js";
import { Api, type AppleCredentials } from "./api.js";
import { lookUp, refresh } from "./lookUps.js";
import { zBody } from "./payloads.js";
import { verifyReceipt } from "./receipts.js";
import { translateNotification } from "./translate.js";
import { Verifier } from "./verifier.js";

/** How to recognise an app's App Store purchases, and how to ask about them. */
export type AppleOptions = {
  /** Such as `com.example.app`. */
  bundleId: string | undefined;
  /** The app's Apple ID in App Store Connect. Production notifications are refused without it. */
  appAppleId?: number | undefined;
  /** Adds look-ups. With all three fields unset, it is as if left out. */
  api?: AppleCredentials;
  /** The roots to trust, in base64 DER. With none set: Apple Root CA - G3. */
  rootCertificates?: Secret;
  /** Stands in for the global `fetch`. */
  fetch?: Fetch;
};

/** The App Store: Server Notifications V2, StoreKit 2 transactions and the Server API. */
export function apple(options: AppleOptions): Store {
  const hasApi = listSecrets(Object.values(options.api ?? {})).length > 0;
  const store: Store = {
    async authenticate({ body }, { now }) {
      const verifier = new Verifier(options, now);
      const jws = zBody.safeParse(tryJson(body)).data?.signedPayload;
      if (jws === undefined) {
        throw failure("malformed", "The body has no signedPayload. Use Version 2 notifications.");
      }
      const { notificationUUID: id, notificationType: type } = await verifier.notification(jws);
      return {
        id: typeof id === "string" ? id : undefined,
        type: typeof type === "string" ? type : "unknown",
      };
    },

    translate(body) {
      const translation = translateNotification(read(zBody, tryJson(body), "body").signedPayload);
      return hasApi ? translation : { ...translation, lookUps: undefined };
    },

    async verifyPurchase({ purchaseToken }, { now }) {
      const verifier = new Verifier(options, now);
      const api = hasApi ? new Api(options, now, verifier) : undefined;
      return await verifyReceipt(purchaseToken, verifier, api);
    },
  };
  if (!hasApi) return store;
  return {
    ...store,
    lookUp: async (question, { now }) => await lookUp(new Api(options, now), question),
    refresh: async (subscription, { now }) => await refresh(new Api(options, now), subscription),
  };
}
