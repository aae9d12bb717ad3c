// This component has no check of its own. An app lists the subscriptions, and needs no client class.
import { componentsGeneric, queryGeneric } from "convex/server";

const { stripe } = componentsGeneric();

export const check = queryGeneric(async (ctx, { userId }) => {
  const subscriptions = await ctx.runQuery(stripe.public.listSubscriptionsByUserId, { userId });
  return subscriptions.some(({ status }) => ["active", "trialing", "past_due"].includes(status));
});
