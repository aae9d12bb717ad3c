import { defineSchema, defineTable } from "convex/server";
import { v } from "convex/values";

// Nothing here is about billing: the component keeps its own tables.
export default defineSchema({
  dinners: defineTable({ userId: v.string(), dish: v.string() }).index("by_userId", ["userId"]),
});
