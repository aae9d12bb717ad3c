import type { Fact } from "../../core/facts.js";
import { read, tryJson } from "../kit/payload.js";
import type { Translation } from "../store.js";
import { identify, transferFacts, userFact, type AttributeFilter } from "./identity.js";
import { invoiceFact, LIFECYCLE_TYPES, lifecycleFacts } from "./lifecycle.js";
import { zBody, zIdentity, zInvoice, zLifecycle, zRedemption, zTransfer } from "./payloads.js";

export function translate(body: string, keep: AttributeFilter): Translation {
  const { event } = read(zBody, tryJson(body), "body");

  /** The event's user, and the facts that need the user's id. */
  const withUser = (more: (userId: string | undefined) => Fact[] = () => []): Translation => {
    const user = identify(read(zIdentity, event, "event"), keep);
    return { facts: [...(user ? [user] : []), ...more(user?.userIds[0])] };
  };
  const userOnly = (reason: string): Translation => ({ ...withUser(), reason });

  if (LIFECYCLE_TYPES.includes(event.type)) {
    return withUser((userId) => lifecycleFacts(read(zLifecycle, event, "event"), userId));
  }
  switch (event.type) {
    case "INVOICE_ISSUANCE":
      return withUser((userId) => [invoiceFact(read(zInvoice, event, "event"), userId)]);
    case "TRANSFER":
      return { facts: transferFacts(read(zTransfer, event, "event")) };
    case "PURCHASE_REDEEMED":
      return redemption(event);
    case "SUBSCRIBER_ALIAS":
      return withUser();
    case "PRODUCT_CHANGE":
      return userOnly("Access changes once the new product is paid for.");
    case "SUBSCRIPTION_PAUSED":
      return userOnly("Access runs on until the pause begins, with an EXPIRATION.");
    case "PRICE_INCREASE_CONSENT_REQUIRED":
    case "PRICE_INCREASE_CONSENT_APPROVED":
      return userOnly("Consent to a price does not change access.");
    case "TEMPORARY_ENTITLEMENT_GRANT":
      return userOnly("A temporary grant does not say what it grants. Access awaits the purchase.");
    case "VIRTUAL_CURRENCY_TRANSACTION":
      return userOnly("Virtual currency is not recorded.");
    case "EXPERIMENT_ENROLLMENT":
      return userOnly("Experiments are not recorded.");
    case "TEST":
      return { facts: [], reason: "A test event changes nothing." };
    default:
      return { facts: [], reason: "This type of event has no bearing on access." };
  }
}

function redemption(event: unknown): Translation {
  const { redemption_outcome, redeemed_by, redeemed_from } = read(zRedemption, event, "event");
  const user = userFact([...(redeemed_by ?? []), ...(redeemed_from ?? [])]);
  return redemption_outcome === "alias" && user
    ? { facts: [user] }
    : { facts: [], reason: "No ids were linked. If the purchase moved, a TRANSFER says so." };
}
