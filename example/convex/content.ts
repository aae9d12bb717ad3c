import { ConvexError, v } from "convex/values";
import { query } from "./_generated/server.js";
import { entitlements } from "./entitlements.js";

/** The signed-in user's plan, or null when signed out. */
export const plan = query({
  args: {},
  returns: v.union(v.literal("free"), v.literal("pro"), v.null()),
  handler: async (ctx) => {
    const user = await ctx.auth.getUserIdentity();
    if (!user) return null;
    const userId = user.subject;
    const isPro = await entitlements.hasEntitlement(ctx, { userId, entitlement: "pro" });
    return isPro ? "pro" : "free";
  },
});

/** What the money buys. */
export const article = query({
  args: {},
  returns: v.string(),
  handler: async (ctx) => {
    const user = await ctx.auth.getUserIdentity();
    if (!user) throw new ConvexError("Sign in first.");
    await entitlements.requireEntitlement(ctx, { userId: user.subject, entitlement: "pro" });
    return "Salt the water until it tastes like the sea.";
  },
});
