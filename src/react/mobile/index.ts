// Nothing in this folder imports React, or anything else at run time.
export { PurchaseFlow, type Buyer, type PurchaseFlowOptions } from "./flow.js";
export { nossdevBackend, type NossdevEntitlement, type NossdevOptions } from "./nossdev.js";
export type { DevicePurchase, PurchaseStorage } from "./queue.js";
