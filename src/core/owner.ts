import { v, type Infer } from "convex/values";
import { vClaim, type Claim, type Scope } from "./facts.js";
import { groupBy, maxBy, sortBy } from "./order.js";

export const vStanding = v.object({
  reference: v.string(),
  setBy: vClaim.fields.setBy,
  firstAt: v.number(),
  lastAt: v.number(),
  /** The last time it was chosen anew; 0 if it was only ever repeated. */
  freshAt: v.number(),
});
/** All the claims that name one reference, merged. */
export type Standing = Infer<typeof vStanding>;

/** More accounts than share one purchase in good faith. The most recent are kept. */
const MAX_STANDINGS = 32;

export function toStanding({ reference, setBy, at, fresh }: Claim): Standing {
  return { reference, setBy, firstAt: at, lastAt: at, freshAt: fresh ? at : 0 };
}

/** The same in any order. */
export function mergeStandings(...sets: Standing[][]): Standing[] {
  const groups = groupBy(sets.flat(), ({ setBy, reference }) => `${setBy} ${reference}`);
  const merged = [...groups.values()].map((group) =>
    group.reduce((a, b) => ({
      ...a,
      firstAt: Math.min(a.firstAt, b.firstAt),
      lastAt: Math.max(a.lastAt, b.lastAt),
      freshAt: Math.max(a.freshAt, b.freshAt),
    })),
  );
  return sortBy(merged, (s) => [s.lastAt, s.setBy, s.reference]).slice(-MAX_STANDINGS);
}

/** The claim that decides who owns a purchase, before any transfer. */
export function leadingClaim(standings: Standing[]): Standing | undefined {
  return maxBy(standings, ({ setBy, firstAt, lastAt, freshAt, reference }) =>
    // A buyer can give a purchase to someone, but never take one away: the first word holds.
    setBy === "buyer" ? [0, -firstAt, reference] : [1, lastAt, freshAt, firstAt, reference],
  );
}

/** Whether a transfer with this scope moves a purchase made in that one. */
export function withinScope(transfer: Scope, purchase: Scope = {}): boolean {
  const agree = <T>(a: T | undefined, b: T | undefined): boolean =>
    a === undefined || b === undefined || a === b;
  return agree(transfer.channel, purchase.channel) && agree(transfer.sandbox, purchase.sandbox);
}
