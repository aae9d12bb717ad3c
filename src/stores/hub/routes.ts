import { httpActionGeneric, type HttpRouter } from "convex/server";
import type { Mount } from "./mount.js";
import { sell } from "./sales.js";
import { serve, type VisitorOptions } from "./visitors.js";
import { receive } from "./webhook.js";

/** Where the stores' routes go, and whom those that sell are for. */
export type RouteOptions = VisitorOptions & {
  /** Default `"/webhooks"`. */
  pathPrefix?: string;
  /** For stores that are paid in a request to the app. Default `"/buy"`. */
  buyPathPrefix?: string;
};

export function addRoutes(http: HttpRouter, mount: Mount, options: RouteOptions): void {
  const { pathPrefix = "/webhooks", buyPathPrefix = "/buy" } = options;
  const under = (prefix: string): string => `/${prefix}/${mount.name}`.replace(/\/+/g, "/");
  http.route({
    path: under(pathPrefix),
    method: "POST",
    handler: httpActionGeneric((ctx, request) => receive(ctx, mount, request)),
  });
  if (mount.store.charge) addBuyRoutes(http, mount, under(buyPathPrefix), options);
}

function addBuyRoutes(http: HttpRouter, mount: Mount, base: string, options: RouteOptions): void {
  for (const product of mount.hub.catalogue.products) {
    for (const { id: productId } of product.ids.filter(({ store }) => store === mount.name)) {
      const handler = httpActionGeneric((ctx, request) =>
        serve(ctx, request, options, {
          admit: (userId) => sell(ctx, mount, request, { product, productId, userId }),
          respond: (userId) => Response.json({ status: "paid", product: product.name, userId }),
        }),
      );
      const path = `${base}/${encodeURIComponent(productId)}`;
      for (const method of ["POST", "OPTIONS"] as const) http.route({ path, method, handler });
    }
  }
}
