export { Stores } from "./stores.js";
export type { ReceiptResult, RejectionReason } from "./hub/receipts.js";

// The built-in stores.

// For writing a store of your own.
export { failure } from "../core/errors.js";
export type { Fact, Item, LookUp, Snapshot } from "../core/facts.js";
export type { Store, StoreContext, Translation, WebhookRequest } from "./store.js";
