import type { Connection, ReadCtx } from "../../client/connection.js";
import type { CacheEntry } from "../../component/validators.js";
import { findProduct, isConsumable } from "../../core/catalogue.js";
import { failure } from "../../core/errors.js";
import type { Store, StoreContext } from "../store.js";

/** The app's stores, and the component that they feed. */
export type Hub = Connection & { stores: Map<string, Store> };

/** One store, under the name that the app gave it. */
export type Mount = { hub: Hub; name: string; store: Store };

export function mountOf(hub: Hub, name: string): Mount {
  const store = hub.stores.get(name);
  if (store) return { hub, name, store };
  const known = [...hub.stores.keys()].join(", ");
  throw failure("invalid_argument", `No store has that name. The stores are: ${known}.`);
}

/** The context for one call to a store, and the cache entries that it sets, to save afterwards. */
export function lend(
  ctx: ReadCtx,
  { hub, name }: Mount,
): { context: StoreContext; written: () => CacheEntry[] } {
  const now = Date.now();
  const read = new Map<string, CacheEntry | null>();
  const written = new Map<string, CacheEntry>();
  const context: StoreContext = {
    now,
    cache: {
      async get(key) {
        if (!written.has(key) && !read.has(key)) {
          read.set(key, await ctx.runQuery(hub.component.cache.get, { store: name, key }));
        }
        const entry = written.get(key) ?? read.get(key);
        return entry && entry.expiresAt > now ? entry.value : undefined;
      },
      set(key, value, expiresAt) {
        written.set(key, { key, value, expiresAt });
      },
    },
    product(ids) {
      const product = findProduct(hub.catalogue, name, { ids });
      return product && { name: product.name, consumable: isConsumable(product) };
    },
  };
  return { context, written: () => [...written.values()] };
}
