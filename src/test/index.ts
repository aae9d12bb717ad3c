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

export default { register, schema, modules };
