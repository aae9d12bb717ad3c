import type { RestorePolicy } from "../core/catalogue.js";

/** One thing that the app sells, and what it gives. */
export type ProductOptions = {
  /** What it unlocks. */
  entitlements?: readonly string[];
  /** Its ids, by the name of the store. The most specific id that matches wins. */
  ids?: Readonly<Record<string, string | readonly string[]>>;
  /** How long a one-time purchase of it lasts. Default: for ever. */
  durationMs?: number;
};

/** The catalogue, and how access follows from it. A change applies to past purchases too. */
export type EntitlementsOptions = {
  /** By the app's own name for each. */
  products?: Readonly<Record<string, ProductOptions>>;
  /** Further names, which only manual grants or RevenueCat give. */
  entitlements?: readonly string[];
  /** Whether test purchases give access: in no store (the default), in all, or in those named. */
  sandbox?: boolean | readonly string[];
  /** How long a subscription that is due to renew outlasts its period. Default 24 hours. */
  renewalLeewayMs?: number;
  /** What happens when a user presents another user's purchase. Default `"transfer"`. */
  restore?: RestorePolicy;
};

type Field<T, Key extends string> = T extends { readonly [K in Key]?: infer Value } ? Value : never;
type Elements<T> = T extends readonly (infer Element)[] ? Element : never;
type Values<T> = T extends object ? T[keyof T] : never;
type Products<Options> = Values<Field<Options, "products">>;

/** Options that declare no names of a kind allow any. */
type Declared<Name> = [Name] extends [never] ? string : Name & string;

/** The entitlements that some options declare. */
export type EntitlementName<Options> = Declared<
  Elements<Field<Options, "entitlements"> | Field<Products<Options>, "entitlements">>
>;
