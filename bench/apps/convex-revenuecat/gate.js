import { queryGeneric } from "convex/server";
import { revenuecat } from "./revenuecat.js";

export const check = queryGeneric((ctx, { userId, entitlement }) =>
  revenuecat.hasEntitlement(ctx, { appUserId: userId, entitlementId: entitlement }),
);
