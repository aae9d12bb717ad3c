export { Stores } from "./stores.js";
export { dashboardApi, type DashboardApi, type DashboardOptions } from "./hub/dashboard.js";
export type { ReceiptResult, RejectionReason } from "./hub/receipts.js";

// The built-in stores.
export { apple, type AppleOptions } from "./apple/index.js";
export { google, type GoogleOptions } from "./google/index.js";
export { revenuecat, type RevenueCatOptions } from "./revenuecat/index.js";
export { stripe, type StripeOptions } from "./stripe/index.js";

// For writing a store of your own.
export { failure } from "../core/errors.js";
export type { Fact, Item, LookUp, Snapshot } from "../core/facts.js";
export type { Store, StoreContext, Translation, WebhookRequest } from "./store.js";
