import { modules, register, schema } from "./register.js";

export { advanceTime } from "./advanceTime.js";
export { register };
export type {
  SimulatedPurchase,
  SimulatedStore,
  SimulatedSubscription,
  Webhook,
} from "./simulator.js";

// The simulated stores.
export { appleTestEnv, simulateApple } from "./apple/index.js";
export { googleCredentials, simulateGoogle } from "./google/index.js";
export { simulatePaddle } from "./paddle/index.js";
export { simulatePolar } from "./polar/index.js";
export { simulateRevenueCat } from "./revenuecat/index.js";
export { simulateStripe } from "./stripe/index.js";
export { simulateX402 } from "./x402/index.js";

export default { register, schema, modules };
