import { v, type Infer } from "convex/values";

export const vOffering = v.object({
  name: v.string(),
  /** The experiment that chose it for this user, if one did. */
  experiment: v.union(v.string(), v.null()),
  metadata: v.record(v.string(), v.union(v.string(), v.number(), v.boolean())),
  packages: v.array(
    v.object({
      name: v.string(),
      product: v.string(),
      entitlements: v.array(v.string()),
      /** The id to buy in each store: the first that the catalogue lists. */
      ids: v.record(v.string(), v.string()),
    }),
  ),
});
type Untyped = Infer<typeof vOffering>;

/** What a paywall shows. */
export type Offering<Product extends string = string> = Omit<Untyped, "packages"> & {
  packages: (Omit<Untyped["packages"][number], "product"> & { product: Product })[];
};
