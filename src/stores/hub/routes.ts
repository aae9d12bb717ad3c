import { httpActionGeneric, type HttpRouter } from "convex/server";
import type { Mount } from "./mount.js";
import { receive } from "./webhook.js";

/** Where the stores' routes go. */
export type RouteOptions = {
  /** Default `"/webhooks"`. */
  pathPrefix?: string;
};

export function addRoutes(
  http: HttpRouter,
  mount: Mount,
  { pathPrefix = "/webhooks" }: RouteOptions,
): void {
  http.route({
    path: `/${pathPrefix}/${mount.name}`.replace(/\/+/g, "/"),
    method: "POST",
    handler: httpActionGeneric((ctx, request) => receive(ctx, mount, request)),
  });
}
