import { queryGeneric } from "convex/server";
import { entitlements } from "./entitlements.js";

export const check = queryGeneric((ctx, { userId, entitlement }) =>
  entitlements.hasEntitlement(ctx, { userId, entitlement }),
);
