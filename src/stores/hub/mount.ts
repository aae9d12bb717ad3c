import type { Connection, WriteCtx } from "../../client/connection.js";
import { findProduct, isConsumable } from "../../core/catalogue.js";
import { failure } from "../../core/errors.js";
import type { CacheEntry } from "../../core/messages.js";
import type { Store, StoreContext } from "../store.js";
import type { StoresOptions } from "./options.js";

/** The app's stores, and the component that they feed. */
export type Hub = Connection & StoresOptions & { stores: Map<string, Store> };

/** One store, under the name that the app gave it. */
export type Mount = { hub: Hub; name: string; store: Store };

const hubs = new WeakMap<object, Hub>();

export function attach(stores: object, hub: Hub): void {
  hubs.set(stores, hub);
}

/** For helpers that stand outside `Stores`, so that an app that does not use them need not load them. */
export function hubOf(stores: object): Hub {
  const hub = hubs.get(stores);
  if (hub) return hub;
  throw failure("invalid_configuration", "Expected an instance of Stores.");
}

export function mountOf(hub: Hub, name: string): Mount {
  const store = hub.stores.get(name);
  if (store) return { hub, name, store };
  const known = [...hub.stores.keys()].join(", ");
  throw failure("invalid_argument", `No store has that name. The stores are: ${known}.`);
}

/** The context for one call to a store, and the cache entries that it sets, to save afterwards. */
export function lend(
  ctx: WriteCtx,
  { hub, name }: Mount,
): { context: StoreContext; written: () => CacheEntry[] } {
  const now = Date.now();
  const read = new Map<string, CacheEntry | null>();
  const written = new Map<string, CacheEntry>();
  const context: StoreContext = {
    now,
    app: ctx,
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

/** A store's optional method, or else an `unsupported` error that says what is missing. */
export function capability<Method extends keyof Store>(
  { name, store }: Mount,
  method: Method,
): NonNullable<Store[Method]> {
  const found = store[method];
  if (found) return found.bind(store) as NonNullable<Store[Method]>;
  throw failure("unsupported", `${name} has no ${method}, or needs API credentials for it.`);
}

export function requireWorker(hub: Hub): void {
  if (hub.worker) return;
  throw failure(
    "not_configured",
    "This needs the worker: export stores.worker() and call stores.registerWorker().",
  );
}
