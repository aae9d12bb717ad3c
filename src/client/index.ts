export { Entitlements } from "./entitlements.js";
export { DAY } from "../core/time.js";
export type { EntitlementsOptions, ProductOptions } from "./options.js";
export type {
  Customer,
  HistoryEntry,
  Invoice,
  Subscription,
  WebhookEvent,
} from "../component/validators.js";
export type { Entitlement } from "../core/access.js";
export type { ErrorData } from "../core/errors.js";
export type { Status } from "../core/term.js";
