// What an operator runs when something has been missed or misread.
import { v, type Infer } from "convex/values";
import { settingsOf, type WriteCtx } from "../../client/connection.js";
import { failure, failureData } from "../../core/errors.js";
import type { WebhookEvent } from "../../core/views/operations.js";
import type { Account } from "../store.js";
import { accountIn, holdingsOf } from "./accounts.js";
import { capability, mountOf, requireWorker, type Hub, type Mount } from "./mount.js";
import { ask, readEvent } from "./saving.js";
import { describe } from "./translation.js";

export const vSyncResult = v.object({
  store: v.string(),
  /** `skipped` if the store has no API credentials, or no API. */
  status: v.union(v.literal("synced"), v.literal("skipped"), v.literal("failed")),
  error: v.union(v.string(), v.null()),
});
/** How asking one store about a user went. */
export type SyncResult = Infer<typeof vSyncResult>;

export async function sync(ctx: WriteCtx, hub: Hub, userId: string): Promise<SyncResult[]> {
  const holdings = await holdingsOf(ctx, hub, userId);
  // If no webhook has ever come, this is the first that the component hears of the worker.
  const settings = await settingsOf(hub);
  await ctx.runMutation(hub.component.tasks.checkIn, { settings });
  return await Promise.all(
    [...hub.stores].map(async ([store, { sync, refresh }]): Promise<SyncResult> => {
      if (!sync && !refresh) return { store, status: "skipped", error: null };
      const errors = await syncStore(ctx, mountOf(hub, store), accountIn(holdings, store));
      if (errors.length === 0) return { store, status: "synced", error: null };
      // For a store with no log to sweep, this may be the only chance to learn of a purchase.
      if (hub.worker && errors.some(isPassing)) {
        await ctx.runMutation(hub.component.tasks.syncLater, { settings, store, userId });
      }
      return { store, status: "failed", error: describe(errors[0]) };
    }),
  );
}

/** The worker's part of `sync`. Throws if it is worth trying again. */
export async function syncAgain(ctx: WriteCtx, mount: Mount, userId: string): Promise<void> {
  const account = accountIn(await holdingsOf(ctx, mount.hub, userId), mount.name);
  const error = (await syncStore(ctx, mount, account)).find(isPassing);
  if (error) throw error;
}

function isPassing(error: unknown): boolean {
  return failureData(error)?.retryable !== false;
}

/** Returns what went wrong. One purchase that cannot be read does not keep the others stale. */
async function syncStore(ctx: WriteCtx, mount: Mount, account: Account): Promise<unknown[]> {
  const questions: Parameters<typeof ask>[2][] = mount.store.sync
    ? [(context) => capability(mount, "sync")(account, context)]
    : account.subscriptions.map((each) => (context) => capability(mount, "refresh")(each, context));
  const errors: unknown[] = [];
  for (const question of questions) {
    await ask(ctx, mount, question, "reconciliation").catch((error) => errors.push(error));
  }
  return errors;
}

export async function replay(
  ctx: WriteCtx,
  hub: Hub,
  { eventId, store }: { eventId?: string; store?: string },
): Promise<WebhookEvent | null> {
  const { events } = hub.component;
  const settings = await settingsOf(hub);
  if (eventId === undefined) {
    requireWorker(hub);
    if (store !== undefined) mountOf(hub, store);
    return await ctx.runMutation(events.replayFailed, { settings, store });
  }
  const event = await ctx.runQuery(events.get, { eventId });
  if (event.body === null)
    throw failure("not_found", "That event's body was erased with its customer.");
  const outcome = await readEvent(ctx, mountOf(hub, event.store), event.body, "replay");
  return await ctx.runMutation(events.replay, { settings, eventId, outcome });
}
