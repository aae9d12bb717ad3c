import { digest, GUEST_PREFIX } from "../../core/users.js";
import type { Doc, Id } from "../_generated/dataModel.js";
import type { MutationCtx, QueryCtx } from "../_generated/server.js";

export type Customer = Doc<"customers">;

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export async function findUser(ctx: QueryCtx, userId: string): Promise<Doc<"users"> | null> {
  return await ctx.db
    .query("users")
    .withIndex("by_userId", (q) => q.eq("userId", userId))
    .unique();
}

/** Follows merges. Nothing if the customer has been deleted. */
export async function loadCustomer(
  ctx: QueryCtx,
  id: Id<"customers"> | undefined,
): Promise<Customer | undefined> {
  const customer = id && (await ctx.db.get("customers", id));
  return customer?.mergedInto ? loadCustomer(ctx, customer.mergedInto) : (customer ?? undefined);
}

export async function findCustomer(ctx: QueryCtx, userId: string): Promise<Customer | undefined> {
  return await loadCustomer(ctx, (await findUser(ctx, userId))?.customerId);
}

export async function customerByDigest(ctx: QueryCtx, user: string): Promise<Customer | undefined> {
  const row = await ctx.db
    .query("users")
    .withIndex("by_digest", (q) => q.eq("digest", user))
    .unique();
  return await loadCustomer(ctx, row?.customerId);
}

export async function ensureCustomer(ctx: MutationCtx, userId: string): Promise<Customer> {
  const found = await findCustomer(ctx, userId);
  if (found) return found;
  const fields = {
    userIds: [userId],
    guestIds: userId.startsWith(GUEST_PREFIX) ? [userId] : [],
    attributes: [],
    revocations: [],
    tester: false,
  };
  const customerId = await ctx.db.insert("customers", fields);
  await addUser(ctx, userId, customerId);
  return { ...fields, _id: customerId, _creationTime: Date.now() };
}

export async function addUser(
  ctx: MutationCtx,
  userId: string,
  customerId: Id<"customers">,
  entitlements: string[] = [],
): Promise<void> {
  await ctx.db.insert("users", { userId, digest: await digest(userId), customerId, entitlements });
}

/** The user id that a store's reference stands for. */
export async function resolveReference(ctx: QueryCtx, reference: string): Promise<string> {
  if (!UUID.test(reference)) return reference;
  const row = await ctx.db
    .query("accountTokens")
    .withIndex("by_token", (q) => q.eq("token", reference.toLowerCase()))
    .unique();
  return row?.userId ?? reference;
}

export function signedInIds({ userIds, guestIds }: Customer): string[] {
  return userIds.filter((userId) => !guestIds.includes(userId));
}

/** The id by which to tell the app of this customer: the first that they signed in with. */
export function primaryId(customer: Customer): string {
  return signedInIds(customer)[0] ?? customer.userIds[0] ?? "";
}
