import { DAY, Entitlements } from "convex-entitlements";
import { components } from "./_generated/api.js";
import { env } from "./_generated/server.js";

const pro = { entitlements: ["pro"], limits: { dinners: 7 } } as const;

export const entitlements = new Entitlements(components.entitlements, {
  products: {
    pro_monthly: {
      ...pro,
      credits: { ideas: { amount: 10, lapse: true } },
      ids: {
        stripe: "pro_monthly",
        apple: "com.example.pro.monthly",
        google: "pro:monthly",
        revenuecat: "com.example.pro.monthly",
        paddle: "pri_pro_monthly",
        polar: "polar_pro_monthly",
      },
    },
    pro_pass: { ...pro, durationMs: 30 * DAY, ids: { stripe: "pro_pass", x402: "pass" } },
    // No longer on sale, but still honoured.
    pro_lifetime: { ...pro, ids: { revenuecat: "com.example.pro.lifetime" } },
    ideas_50: {
      credits: { ideas: 50 },
      ids: { stripe: "ideas_50", apple: "com.example.ideas.50", google: "ideas_50" },
    },
  },
  defaultLimits: { dinners: 3 },
  offerings: {
    standard: {
      packages: { month: "pro_monthly", pass: "pro_pass", pack: "ideas_50" },
      metadata: {
        headline: "Cook like you mean it",
        "month.title": "Monthly",
        "month.terms": "$10 a month, with 10 credits each time",
        "pass.title": "30-day pass",
        "pass.terms": "$10 once. It does not renew",
        "pack.title": "50 credits",
        "pack.terms": "$10",
      },
    },
  },
  // Test purchases are free, so only a development deployment should honour them.
  sandbox: env.ALLOW_SANDBOX === "true",
});
