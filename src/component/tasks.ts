// The worker's side of a task: take it, then finish it or give it back.
import { v, type Infer } from "convex/values";
import { vLookUp } from "../core/facts.js";
import { currentState } from "../core/subscription.js";
import { DAY, MINUTE } from "../core/time.js";
import type { Doc } from "./_generated/dataModel.js";
import { mutation } from "./_generated/server.js";
import { readBody } from "./model/bodies.js";
import { saveCached } from "./model/cache.js";
import { applyAnswer, reapply } from "./model/events.js";
import { LOST_AFTER } from "./model/queue.js";
import { settle } from "./model/subscriptions.js";
import { backOff, callWorker } from "./model/tasks.js";
import { begin, resume, type Tx } from "./model/transaction.js";
import { vCacheEntry, vOutcome, vSettings } from "./validators.js";

/** As long as Convex lets an action run. */
const LEASE = 10 * MINUTE;

/** A store's `Retry-After` is honoured up to this, in case it is absurd. */
const LONGEST_WAIT = DAY;

const vWork = v.union(
  v.object({ kind: v.literal("lookUp"), question: vLookUp }),
  v.object({
    kind: v.literal("refresh"),
    subscription: v.object({
      id: v.string(),
      handle: v.optional(v.string()),
      sandbox: v.boolean(),
    }),
  }),
  v.object({ kind: v.literal("replay"), body: v.string() }),
);

/** The worker's regular round: it brings the app's settings when no write has. */
export const checkIn = mutation({
  args: { settings: vSettings },
  returns: v.null(),
  handler: async (ctx, { settings }) => {
    await begin(ctx, settings);
    return null;
  },
});

/** Leases a task. Null if it is done, or not to be tried yet. */
export const take = mutation({
  args: { settings: vSettings, taskId: v.id("tasks") },
  returns: v.union(v.object({ store: v.string(), work: vWork }), v.null()),
  handler: async (ctx, { settings, taskId }) => {
    const tx = await begin(ctx, settings);
    const row = await tx.db.get("tasks", taskId);
    if (!row || row.availableAt > tx.now) return null;
    const work = await workFor(tx, row);
    if (!work) {
      await tx.db.delete("tasks", taskId);
      return null;
    }
    const until = tx.now + LEASE;
    const attempts = row.attempts + 1;
    await tx.db.patch("tasks", taskId, { attempts, availableAt: until, sweepAt: until });
    return { store: row.store, work };
  },
});

export const finish = mutation({
  args: { taskId: v.id("tasks"), outcome: vOutcome, cache: v.array(vCacheEntry) },
  returns: v.null(),
  handler: async (ctx, { taskId, outcome, cache }) => {
    const tx = await resume(ctx);
    const row = await tx.db.get("tasks", taskId);
    if (!row) return null;
    await tx.db.delete("tasks", taskId);
    await saveCached(tx, row.store, cache);
    if (outcome.kind === "translated" && row.task.kind !== "replay") {
      await applyAnswer(tx, row.store, outcome, row.eventId);
    } else {
      const event = row.eventId && (await tx.db.get("webhookEvents", row.eventId));
      if (event) await reapply(tx, event, outcome);
    }
    await setUnreachable(tx, row, false);
    return null;
  },
});

export const retry = mutation({
  args: {
    taskId: v.id("tasks"),
    error: v.string(),
    retryAfterMs: v.optional(v.number()),
    cache: v.array(vCacheEntry),
  },
  returns: v.null(),
  handler: async (ctx, { taskId, error, retryAfterMs = 0, cache }) => {
    const tx = await resume(ctx);
    const row = await tx.db.get("tasks", taskId);
    if (!row) return null;
    await saveCached(tx, row.store, cache);
    const at = tx.now + Math.max(backOff(row.attempts), Math.min(retryAfterMs, LONGEST_WAIT));
    await tx.db.patch("tasks", taskId, { error, availableAt: at, sweepAt: at + LOST_AFTER });
    await callWorker(tx, { taskId }, at);
    if (row.eventId && error !== row.error && (await tx.db.get("webhookEvents", row.eventId))) {
      await tx.db.patch("webhookEvents", row.eventId, { reason: error });
    }
    await setUnreachable(tx, row, true);
    return null;
  },
});

async function workFor(tx: Tx, row: Doc<"tasks">): Promise<Infer<typeof vWork> | undefined> {
  const { task, eventId } = row;
  switch (task.kind) {
    case "lookUp":
      return task;
    case "refresh": {
      const found = await tx.db.get("subscriptions", task.subscriptionId);
      const state = found && currentState(found.snapshots);
      if (!found || !state) return undefined;
      const { handle, sandbox } = state;
      return { kind: "refresh", subscription: { id: found.key, handle, sandbox } };
    }
    case "replay": {
      const event = eventId && (await tx.db.get("webhookEvents", eventId));
      const body = event ? await readBody(tx, event) : undefined;
      return body === undefined ? undefined : { kind: "replay", body };
    }
  }
}

/** A failed call is never taken as a no: the leeway stretches until the store answers. */
async function setUnreachable(tx: Tx, { task }: Doc<"tasks">, failed: boolean): Promise<void> {
  const row = task.kind === "refresh" && (await tx.db.get("subscriptions", task.subscriptionId));
  if (row && failed !== !!row.unreachable) {
    await settle(tx, row, { ...row, unreachable: failed || undefined });
  }
}
