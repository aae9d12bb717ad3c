import type { FunctionHandle } from "convex/server";
import type { Infer } from "convex/values";
import { HOUR, SECOND } from "../../core/time.js";
import type { Doc, Id } from "../_generated/dataModel.js";
import type { QueryCtx } from "../_generated/server.js";
import type { vTask } from "../schema.js";
import { LOST_AFTER } from "./queue.js";
import type { Tx } from "./transaction.js";

export type Task = Infer<typeof vTask>;

const FIRST_RETRY = 5 * SECOND;
const LONGEST_RETRY = HOUR;

export async function addTask(
  tx: Tx,
  store: string,
  task: Task,
  eventId?: Id<"webhookEvents">,
): Promise<void> {
  const taskId = await tx.db.insert("tasks", {
    store,
    task,
    eventId,
    attempts: 0,
    availableAt: tx.now,
    sweepAt: tx.now + LOST_AFTER,
  });
  await callWorker(tx, { taskId });
}

/** Runs the app's worker for one task or, with none, for its regular round. */
export async function callWorker(
  tx: Tx,
  args: { taskId?: Id<"tasks"> },
  at: number = tx.now,
): Promise<void> {
  const handle = tx.settings.worker?.handle as FunctionHandle<"action"> | undefined;
  if (!handle) return;
  try {
    await tx.scheduler.runAt(at, handle, args);
  } catch {
    // A renamed worker must not stop the clock. The next webhook brings its new handle.
    console.warn("The entitlements worker could not be scheduled. Has it been renamed?");
  }
}

/** Doubles with each attempt. The jitter keeps tasks that failed together from retrying together. */
export function backOff(attempts: number): number {
  const ceiling = Math.min(FIRST_RETRY * 2 ** (attempts - 1), LONGEST_RETRY);
  return Math.round(ceiling * (0.5 + Math.random() / 2));
}

export async function taskOfEvent(
  ctx: QueryCtx,
  eventId: Id<"webhookEvents">,
): Promise<Doc<"tasks"> | null> {
  return await ctx.db
    .query("tasks")
    .withIndex("by_eventId", (q) => q.eq("eventId", eventId))
    .first();
}
