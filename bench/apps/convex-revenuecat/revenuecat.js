import { RevenueCat } from "convex-revenuecat";
import { componentsGeneric } from "convex/server";

export const revenuecat = new RevenueCat(componentsGeneric().revenuecat, {
  REVENUECAT_WEBHOOK_AUTH: process.env.REVENUECAT_WEBHOOK_AUTH,
});
