// Kept apart from the other queries: a module is loaded afresh for every call, and this is the hot one.
import { v } from "convex/values";
import { query } from "./_generated/server.js";

export const has = query({
  args: { userId: v.string(), entitlement: v.string() },
  returns: v.boolean(),
  handler: async (ctx, { userId, entitlement }) => {
    const user = await ctx.db
      .query("users")
      .withIndex("by_userId", (q) => q.eq("userId", userId))
      .first();
    return user?.entitlements.includes(entitlement) ?? false;
  },
});
