// Apart from the rules that use them, because every module that checks access loads these.
import { v, type Infer } from "convex/values";

export const vGranting = v.union(
  v.literal("trial"),
  v.literal("active"),
  v.literal("grace_period"),
);
export const vLapsed = v.union(
  v.literal("pending"),
  v.literal("billing_retry"),
  v.literal("paused"),
  v.literal("expired"),
  v.literal("refunded"),
  v.literal("revoked"),
  v.literal("sandbox_denied"),
);

export const vStatus = v.union(...vGranting.members, ...vLapsed.members);
/** `trial`, `active` and `grace_period` give access. No other status does. */
export type Status = Infer<typeof vStatus>;

export const vTermView = v.object({
  active: v.boolean(),
  status: vStatus,
  /** Leaves out the renewal leeway. Null when endless. */
  expiresAt: v.union(v.number(), v.null()),
  willRenew: v.boolean(),
  /** The catalogue's name for the product; null if it has none. */
  product: v.union(v.string(), v.null()),
  sandbox: v.boolean(),
});

export const vEntitlement = vTermView.extend({
  entitlement: v.string(),
  /** The name of the store that sold it, or `"manual"` for a grant. */
  store: v.string(),
});
/** One entitlement of one customer, as its best source gives it. */
export type Entitlement = Infer<typeof vEntitlement>;
