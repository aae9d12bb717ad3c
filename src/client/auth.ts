import type { Auth } from "convex/server";
import { failure } from "../core/errors.js";
import type { ReadCtx } from "./connection.js";

/** The context of any function that a client calls. */
export type AuthCtx = ReadCtx & { auth: Auth };

/** Finds the customer that a call is for: a user, or their organisation. Null when signed out. */
export type GetUserId = (
  ctx: AuthCtx,
) => string | null | undefined | Promise<string | null | undefined>;

/** By default, the subject of the signed-in identity. */
export async function currentUserId(ctx: AuthCtx, getUserId?: GetUserId): Promise<string | null> {
  return (getUserId ? await getUserId(ctx) : (await ctx.auth.getUserIdentity())?.subject) || null;
}

export async function requireUserId(ctx: AuthCtx, getUserId?: GetUserId): Promise<string> {
  const userId = await currentUserId(ctx, getUserId);
  if (userId === null) throw failure("not_signed_in", "Sign in first.");
  return userId;
}
