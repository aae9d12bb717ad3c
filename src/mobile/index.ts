// Imports nothing at run time, so that it works with React, Capacitor or neither.
export { PurchaseFlow, type Buyer, type PurchaseFlowOptions } from "./flow.js";
export { nossdevBackend, type NossdevEntitlement, type NossdevOptions } from "./nossdev.js";
export type { DevicePurchase, PurchaseStorage } from "./queue.js";
