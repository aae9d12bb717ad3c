import {
  httpActionGeneric,
  internalActionGeneric,
  type FunctionReference,
  type HttpRouter,
  type RegisteredAction,
} from "convex/server";
import { v } from "convex/values";
import { argument, Field } from "../client/checks.js";
import { connectionOf, settingsOf, type ActionCtx } from "../client/connection.js";
import type { Entitlements } from "../client/entitlements.js";
import type { EntitlementsOptions } from "../client/options.js";
import type { Entitlement } from "../core/access.js";
import { MANUAL } from "../core/catalogue.js";
import { mountOf, type Hub } from "./hub/mount.js";
import { verifyReceipt, type ReceiptResult } from "./hub/receipts.js";
import { receive } from "./hub/webhook.js";
import { runTask } from "./hub/worker.js";
import type { Receipt, Store } from "./store.js";

type User = { userId: string };
type WithEntitlements = { entitlements: Entitlement[] };

/** A store's name is part of a URL. */
const STORE_NAME = /^[\w-]{1,64}$/;

/** More than a device holds, and few enough to verify within one action. */
const MAX_RESTORED = 200;

/** The app's stores: their webhook routes, their receipts, and the worker that calls their APIs. */
export class Stores<
  Options extends EntitlementsOptions = EntitlementsOptions,
  Name extends string = string,
> {
  private readonly hub: Hub;

  /** Each key is that store's name in routes, in the catalogue's `ids` and in results. */
  constructor(
    private readonly entitlements: Entitlements<Options>,
    stores: Record<Name, Store>,
  ) {
    for (const [name, field] of new Field("invalid_configuration", "stores", stores).entries()) {
      if (name === MANUAL) field.fail("has the name that manual grants use");
      if (!STORE_NAME.test(name)) field.fail("needs a name of letters, digits, - and _");
      if (!stores[name as Name]?.authenticate) field.fail("must be a store, such as stripe({ … })");
    }
    this.hub = { ...connectionOf(entitlements), stores: new Map(Object.entries<Store>(stores)) };
  }

  /** Adds `POST /webhooks/<name>` for each store. */
  registerRoutes(
    http: HttpRouter,
    { pathPrefix = "/webhooks" }: { pathPrefix?: string } = {},
  ): void {
    for (const name of this.hub.stores.keys()) {
      const mount = mountOf(this.hub, name);
      http.route({
        path: `/${pathPrefix}/${name}`.replace(/\/+/g, "/"),
        method: "POST",
        handler: httpActionGeneric((ctx, request) => receive(ctx, mount, request)),
      });
    }
  }

  /** The action that calls the stores' APIs. Export it, and pass it to `registerWorker`. */
  worker(): RegisteredAction<"internal", { taskId?: string }, Promise<null>> {
    return internalActionGeneric({
      args: { taskId: v.optional(v.string()) },
      returns: v.null(),
      handler: async (ctx, { taskId }) => {
        const { hub } = this;
        if (taskId !== undefined) await runTask(ctx, hub, taskId);
        else
          await ctx.runMutation(hub.component.tasks.checkIn, { settings: await settingsOf(hub) });
        return null;
      },
    });
  }

  /** Tells the component where the worker is. Call it in the file that exports the worker. */
  registerWorker(reference: FunctionReference<"action", "internal">): void {
    const refreshes = [...this.hub.stores].flatMap(([name, store]) => (store.refresh ? name : []));
    this.hub.worker = { reference, refreshes };
  }

  /**
   * Checks a receipt from the app and gives its purchase to the user, without waiting for a webhook.
   * Throws only when it cannot tell, and then the app must not finish the transaction.
   */
  async verifyPurchase(
    ctx: ActionCtx,
    { userId, store, ...receipt }: User & Receipt & { store: Name },
  ): Promise<ReceiptResult & WithEntitlements> {
    const result = await verifyReceipt(ctx, mountOf(this.hub, store), userId, receipt);
    return { ...result, entitlements: await this.entitlements.listEntitlements(ctx, { userId }) };
  }

  /** Verifies every purchase on a device. If one cannot be told, it throws after trying the rest. */
  async restorePurchases(
    ctx: ActionCtx,
    { userId, purchases }: User & { purchases: (Receipt & { store: Name })[] },
  ): Promise<{ results: ReceiptResult[] } & WithEntitlements> {
    const list = argument("purchases", purchases);
    if (list.list().length > MAX_RESTORED) list.fail(`may hold ${MAX_RESTORED} at most`);
    const results: ReceiptResult[] = [];
    const errors: unknown[] = [];
    // One at a time, since they all write the same customer.
    for (const { store, ...receipt } of purchases) {
      try {
        results.push(await verifyReceipt(ctx, mountOf(this.hub, store), userId, receipt));
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
    return { results, entitlements: await this.entitlements.listEntitlements(ctx, { userId }) };
  }
}
