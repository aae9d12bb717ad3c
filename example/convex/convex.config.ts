import entitlements from "convex-entitlements/convex.config.js";
import { defineApp } from "convex/server";
import { v } from "convex/values";

// All optional: a store without its secret refuses its webhooks, and the rest works.
const optional = v.optional(v.string());

const app = defineApp({
  env: {
    SITE_URL: optional,
    ALLOW_SANDBOX: optional,
    STRIPE_WEBHOOK_SECRET: optional,
    STRIPE_API_KEY: optional,
    APPLE_ISSUER_ID: optional,
    APPLE_KEY_ID: optional,
    APPLE_PRIVATE_KEY: optional,
    APPLE_ROOT_CERTIFICATE: optional,
    GOOGLE_SERVICE_ACCOUNT_KEY: optional,
    GOOGLE_PUSH_AUDIENCE: optional,
    GOOGLE_PUSH_EMAIL: optional,
    REVENUECAT_AUTHORIZATION: optional,
    PADDLE_WEBHOOK_SECRET: optional,
    PADDLE_API_KEY: optional,
    POLAR_WEBHOOK_SECRET: optional,
    POLAR_API_KEY: optional,
    X402_PAY_TO: optional,
  },
});
app.use(entitlements);

export default app;
