import type { Auth } from "convex/server";
import { failure } from "../core/errors.js";
import { GUEST_PREFIX } from "../core/users.js";
import type { ReadCtx } from "./connection.js";
import { guestIdOf } from "./secrets.js";

/** The context of any function that a client calls. */
export type AuthCtx = ReadCtx & { auth: Auth };

/** Finds the customer that a call is for: a user, or their organisation. Null when signed out. */
export type GetUserId = (
  ctx: AuthCtx,
) => string | null | undefined | Promise<string | null | undefined>;

/** Who may call a public function. */
export type CallerOptions = {
  /** Default: the subject of the signed-in identity. */
  getUserId?: GetUserId;
  /** Lets a signed-out caller be a guest, by passing `guestSecret`. Default false. */
  guests?: boolean;
};

/** What a guest adds to a call. It is ignored once they are signed in. */
export type Guest = { guestSecret?: string };

export function isGuest(userId: string): boolean {
  return userId.startsWith(GUEST_PREFIX);
}

/** By default, the subject of the signed-in identity. */
export async function currentUserId(ctx: AuthCtx, getUserId?: GetUserId): Promise<string | null> {
  const userId = getUserId ? await getUserId(ctx) : (await ctx.auth.getUserIdentity())?.subject;
  // Otherwise whoever can choose their own id could be a guest without knowing the secret.
  if (userId && isGuest(userId)) throw failure("not_authorized", "That user id is a guest's.");
  return userId || null;
}

export async function requireUserId(ctx: AuthCtx, getUserId?: GetUserId): Promise<string> {
  return signedIn(await currentUserId(ctx, getUserId));
}

/** The signed-in user, else the guest whose secret it is, else null. */
export async function callerId(
  ctx: AuthCtx,
  { getUserId, guests }: CallerOptions,
  { guestSecret }: Guest,
): Promise<string | null> {
  const userId = await currentUserId(ctx, getUserId);
  if (userId || guestSecret === undefined) return userId;
  // To ignore the secret would answer "no" to a guest who has paid.
  if (!guests) throw failure("not_signed_in", "Sign in first, or set guests: true.");
  return guestIdOf(guestSecret);
}

export function signedIn(userId: string | null): string {
  if (userId === null) throw failure("not_signed_in", "Sign in first.");
  return userId;
}
