import { revenuecat, Stores, stripe } from "convex-entitlements/stores";
import { internal } from "./_generated/api.js";
import { env } from "./_generated/server.js";
import { entitlements } from "./entitlements.js";

export const stores = new Stores(entitlements, {
  stripe: stripe({ webhookSecret: env.STRIPE_WEBHOOK_SECRET, apiKey: env.STRIPE_API_KEY }),
  revenuecat: revenuecat({ authorization: env.REVENUECAT_AUTHORIZATION }),
});

export const worker = stores.worker();
stores.registerWorker(internal.stores.worker);
