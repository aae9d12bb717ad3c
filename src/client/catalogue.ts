import type { Catalogue, Product } from "../core/catalogue.js";
import { DAY } from "../core/time.js";
import { Field } from "./checks.js";
import type { EntitlementsOptions } from "./options.js";

/** The catalogue is one document, and travels with every write. */
const MAX_PRODUCTS = 1000;

/** Checks the app's options, and puts them in the form that the component stores. */
export function toCatalogue(options: EntitlementsOptions): Catalogue {
  const fields = new Field("invalid_configuration", "", options).shape(
    "products",
    "entitlements",
    "sandbox",
    "renewalLeewayMs",
    "restore",
  );
  const products = fields.products.entries();
  if (products.length > MAX_PRODUCTS) fields.products.fail(`may hold ${MAX_PRODUCTS} at most`);
  names(fields.entitlements);
  const owners = new Map<string, string>();
  return {
    products: products.map(([name, product]) => toProduct(name, product, owners)),
    sandbox: Array.isArray(options.sandbox)
      ? names(fields.sandbox)
      : (fields.sandbox.optional((field) => field.oneOf(true, false)) ?? false),
    renewalLeewayMs:
      fields.renewalLeewayMs.optional((field) => field.number("0 or more", (ms) => ms >= 0)) ?? DAY,
    restore:
      fields.restore.optional((f) => f.oneOf("transfer", "transferIfInactive", "keep", "share")) ??
      "transfer",
  };
}

function toProduct(name: string, product: Field, owners: Map<string, string>): Product {
  const fields = product.shape("entitlements", "ids", "durationMs");
  const ids = fields.ids.entries().flatMap(([store, given]) =>
    (Array.isArray(given.value) ? given.list() : [given]).map((field) => {
      const id = field.text();
      const owner = owners.get(`${store} ${id}`) ?? name;
      if (owner !== name) field.fail(`is "${id}", which products.${owner} has too`);
      owners.set(`${store} ${id}`, name);
      return { store, id };
    }),
  );
  return {
    name,
    entitlements: names(fields.entitlements),
    durationMs: fields.durationMs.optional((field) => field.number("more than 0", (ms) => ms > 0)),
    ids,
  };
}

function names(field: Field): string[] {
  return field.optional(() => field.list().map((name) => name.text())) ?? [];
}
