import { v } from "convex/values";
import { internalMutation } from "./_generated/server.js";
import { eraseStep } from "./model/erasure.js";
import { followStep } from "./model/following.js";
import { mergeStep } from "./model/links.js";
import { rateStep, releaseStep } from "./model/lots.js";
import { pruneStep } from "./model/pruning.js";
import { LOST_AFTER, runSoon, type Batch } from "./model/queue.js";
import { adoptStep, rederiveStep, rehomeStep } from "./model/rehoming.js";
import { replayStep } from "./model/replays.js";
import { resume, type Tx } from "./model/transaction.js";

/** Does one transaction's worth of a batch, and schedules the next. */
export const step = internalMutation({
  args: { batchId: v.id("batches") },
  returns: v.null(),
  handler: async (ctx, { batchId }) => {
    const row = await ctx.db.get("batches", batchId);
    if (!row) return null;
    const tx = await resume(ctx, row);
    const batch = await advance(tx, row.batch);
    if (batch) {
      await tx.db.patch("batches", batchId, { batch, sweepAt: tx.now + LOST_AFTER });
      await runSoon(tx, batchId);
    } else {
      await tx.db.delete("batches", batchId);
    }
    return null;
  },
});

/** Returns what is left to do. */
function advance(tx: Tx, batch: Batch): Promise<Batch | undefined> {
  switch (batch.kind) {
    case "rederive":
      return rederiveStep(tx, batch);
    case "rehome":
      return rehomeStep(tx, batch);
    case "adopt":
      return adoptStep(tx, batch);
    case "follow":
      return followStep(tx, batch);
    case "merge":
      return mergeStep(tx, batch);
    case "rate":
      return rateStep(tx, batch);
    case "release":
      return releaseStep(tx, batch);
    case "erase":
      return eraseStep(tx, batch);
    case "replay":
      return replayStep(tx, batch);
    case "prune":
      return pruneStep(tx, batch);
  }
}
