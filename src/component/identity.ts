// Who a user is.
import { v } from "convex/values";
import { mutation } from "./_generated/server.js";

export const getAccountToken = mutation({
  args: { userId: v.string() },
  returns: v.string(),
  handler: async (ctx, { userId }) => {
    const row = await ctx.db
      .query("accountTokens")
      .withIndex("by_userId", (q) => q.eq("userId", userId))
      .first();
    if (row) return row.token;
    const token = crypto.randomUUID();
    await ctx.db.insert("accountTokens", { token, userId });
    return token;
  },
});
