import entitlements from "convex-entitlements/convex.config.js";
import { defineApp } from "convex/server";
import { v } from "convex/values";

// All optional: a store without its secret refuses its webhooks, and the rest works.
const app = defineApp({
  env: {
    ALLOW_SANDBOX: v.optional(v.string()),
    STRIPE_WEBHOOK_SECRET: v.optional(v.string()),
    STRIPE_API_KEY: v.optional(v.string()),
    REVENUECAT_AUTHORIZATION: v.optional(v.string()),
  },
});
app.use(entitlements);

export default app;
