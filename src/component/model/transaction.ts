import { failure } from "../../core/errors.js";
import { same } from "../../core/order.js";
import type { MutationCtx, QueryCtx } from "../_generated/server.js";
import type { Settings } from "../validators.js";
import { startOver } from "./queue.js";

/** A mutation's context, with the settings in force and one reading of the clock. */
export type Tx = MutationCtx & { settings: Settings; now: number };

export async function storedSettings(ctx: QueryCtx): Promise<Settings | undefined> {
  return (await ctx.db.query("settings").first()) ?? undefined;
}

/** Begins a write from the app, and takes in whatever its code now says. */
export async function begin(ctx: MutationCtx, given: Settings): Promise<Tx> {
  const row = await ctx.db.query("settings").first();
  const settings = { catalogue: given.catalogue, worker: given.worker ?? row?.worker };
  const tx = { ...ctx, settings, now: Date.now() };
  if (!row) {
    await ctx.db.insert("settings", settings);
  } else if (!same({ ...row, ...settings }, row)) {
    await ctx.db.replace("settings", row._id, settings);
    if (!same(derivedFrom(settings), derivedFrom(row))) {
      await startOver(tx, { kind: "rederive", cursor: null });
    }
  }
  return tx;
}

/** Begins a write that the component started itself. */
export async function resume(ctx: MutationCtx): Promise<Tx> {
  const settings = await storedSettings(ctx);
  if (!settings) throw failure("not_configured", "The app has not sent its catalogue yet.");
  return { ...ctx, settings, now: Date.now() };
}

/** Whether a batch should go on. It stops early, since any one step may read or write a lot. */
export async function hasRoom(ctx: QueryCtx): Promise<boolean> {
  const metrics = await ctx.meta.getTransactionMetrics();
  const { bytesRead, bytesWritten, databaseQueries, documentsRead, functionsScheduled } = metrics;
  return [bytesRead, bytesWritten, databaseQueries, documentsRead, functionsScheduled].every(
    ({ used, remaining }) => used < remaining / 2,
  );
}

function derivedFrom({ catalogue, worker }: Settings): [Settings["catalogue"], string[]] {
  return [catalogue, worker?.refreshes ?? []];
}
