// The simulated stores, and the secrets that they share with the example.
import { simulateRevenueCat } from "../../src/test/revenuecat/index.js";
import type { SimulatedStore, Target } from "../../src/test/simulator.js";
import { simulateStripe } from "../../src/test/stripe/index.js";

/** The example's environment variables. They replace the shell's, so no real key is ever used. */
export const ENVIRONMENT = {
  ALLOW_SANDBOX: "true",
  STRIPE_WEBHOOK_SECRET: "whsec_simulator",
  STRIPE_API_KEY: "sk_test_simulator",
  REVENUECAT_AUTHORIZATION: "Bearer simulator",
};

/** By the names that the example gives them. */
export type SimulatedStores = Record<"stripe" | "revenuecat", SimulatedStore>;

const API_HOSTS = new Map<string, keyof SimulatedStores>([
  ["api.stripe.com", "stripe"],
  ["api.revenuecat.com", "revenuecat"],
]);

export function simulateStores(app: Target): SimulatedStores {
  return {
    stripe: simulateStripe(app, {
      webhookSecret: ENVIRONMENT.STRIPE_WEBHOOK_SECRET,
      apiKey: ENVIRONMENT.STRIPE_API_KEY,
    }),
    revenuecat: simulateRevenueCat(app, { authorization: ENVIRONMENT.REVENUECAT_AUTHORIZATION }),
  };
}

/** A `fetch` that reaches the simulated stores' APIs and nothing else. */
export function fakeNetwork(stores: SimulatedStores): typeof fetch {
  return async (input, init) => {
    const url = new URL(input instanceof Request ? input.url : input);
    const name = API_HOSTS.get(url.host);
    if (!name) throw new Error(`The simulator has no network, and no store at ${url.host}.`);
    return await stores[name].fetch(url.href, init);
  };
}
