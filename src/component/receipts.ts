import { v, type Infer } from "convex/values";
import { afterAllClaims, restoreOutcome } from "../core/owner.js";
import { inForce } from "../core/term.js";
import { digest } from "../core/users.js";
import { mutation } from "./_generated/server.js";
import { saveCached } from "./model/cache.js";
import { customerByDigest, ensureCustomer, loadCustomer, signedInIds } from "./model/customers.js";
import { applyAnswer } from "./model/events.js";
import { findSubscription } from "./model/records.js";
import { MAX_SHARERS } from "./model/sharing.js";
import { settle, type Subscription } from "./model/subscriptions.js";
import { begin, type Tx } from "./model/transaction.js";
import { vCacheEntry, vSettings, vTranslation } from "./validators.js";

const vResult = v.union(
  v.literal("held"),
  v.literal("unknown_product"),
  v.literal("belongs_to_another_user"),
  v.literal("receipt_required"),
);
type Result = Infer<typeof vResult>;

/** Stores what a receipt showed, and gives its purchase to the user if the restore policy allows. */
export const present = mutation({
  args: {
    settings: vSettings,
    store: v.string(),
    userId: v.string(),
    translation: vTranslation,
    subscription: v.string(),
    provesPossession: v.boolean(),
    cache: v.array(vCacheEntry),
  },
  returns: vResult,
  handler: async (ctx, { settings, store, userId, ...receipt }) => {
    const tx = await begin(ctx, settings);
    await saveCached(tx, store, receipt.cache);
    await applyAnswer(tx, store, receipt.translation);
    const row = await findSubscription(tx, store, receipt.subscription);
    if (!row) return "unknown_product";
    const result = await claim(tx, row, userId, receipt.provesPossession);
    // The claim stands all the same, so that adding the product gives access with no second try.
    const isKnown = row.terms.some((term) => term.product ?? term.entitlements.length > 0);
    return result === "held" && row.terms.length > 0 && !isKnown ? "unknown_product" : result;
  },
});

async function claim(tx: Tx, row: Subscription, userId: string, proven: boolean): Promise<Result> {
  const { _id: customerId } = await ensureCustomer(tx, userId);
  const owner = await loadCustomer(tx, row.customerId);
  if (owner?._id === customerId) return "held";
  const sharedWith = row.sharedWith ?? [];
  for (const sharer of sharedWith) {
    if ((await customerByDigest(tx, sharer))?._id === customerId) return "held";
  }
  if (!proven) return owner ? "belongs_to_another_user" : "receipt_required";

  const outcome = !owner
    ? "transfer"
    : restoreOutcome(tx.settings.catalogue.restore, {
        ownedByGuest: signedInIds(owner).length === 0,
        active: row.terms.some((term) => inForce(term, tx.now)),
      });
  // What a consumable gave is with its owner already, and there is nothing left to move.
  const isDelivered = owner && row.reach < 0 && row.terms.some((term) => term.product);
  if (isDelivered || outcome === "keep") return "belongs_to_another_user";
  const user = await digest(userId);
  if (outcome === "share") {
    if (sharedWith.length >= MAX_SHARERS) return "belongs_to_another_user";
    await settle(tx, row, { ...row, sharedWith: [...sharedWith, user] });
  } else {
    const assignment = { user, at: afterAllClaims(row.claims, tx.now) };
    await settle(tx, row, { ...row, assignment }, { author: { reason: "Restored" } });
  }
  return "held";
}
