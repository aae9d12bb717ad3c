export { createHooks, type GateProps, type Hooks, type HooksOptions } from "./hooks.js";
export type { Caller } from "./caller.js";
export type { AfterCheckout, AfterCheckoutOptions } from "./checkout.js";
