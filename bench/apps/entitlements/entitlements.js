import { componentsGeneric } from "convex/server";
import { Entitlements } from "../../../src/client/index.js";

export const entitlements = new Entitlements(componentsGeneric().entitlements, {
  products: {
    monthly: {
      entitlements: ["pro"],
      ids: { stripe: "monthly", revenuecat: "monthly" },
    },
    other: {
      entitlements: ["pro"],
      ids: { stripe: "other", revenuecat: "other" },
    },
  },
});
