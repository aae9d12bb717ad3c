import { Entitlements } from "convex-entitlements";
import { components } from "./_generated/api.js";
import { env } from "./_generated/server.js";

export const entitlements = new Entitlements(components.entitlements, {
  products: {
    pro_monthly: {
      entitlements: ["pro"],
      ids: { stripe: "pro_monthly", revenuecat: "com.example.pro.monthly" },
    },
    pro_lifetime: {
      entitlements: ["pro"],
      ids: { stripe: "pro_lifetime", revenuecat: "com.example.pro.lifetime" },
    },
  },
  // Test purchases are free, so only a development deployment should honour them.
  sandbox: env.ALLOW_SANDBOX === "true",
});
