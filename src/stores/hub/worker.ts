import type { FunctionReturnType } from "convex/server";
import { settingsOf, type WriteCtx } from "../../client/connection.js";
import type { Outcome } from "../../component/validators.js";
import { failure, failureData } from "../../core/errors.js";
import type { StoreContext } from "../store.js";
import { lend, mountOf, type Hub, type Mount } from "./mount.js";
import { checked, describe, translate } from "./translation.js";

type Work = NonNullable<FunctionReturnType<Hub["component"]["tasks"]["take"]>>["work"];

/** One task per run, so that a slow store holds up no other. */
export async function runTask(ctx: WriteCtx, hub: Hub, taskId: string): Promise<void> {
  const { tasks } = hub.component;
  const task = await ctx.runMutation(tasks.take, { settings: await settingsOf(hub), taskId });
  if (!task) return;
  let lent: ReturnType<typeof lend> | undefined;
  try {
    const mount = mountOf(hub, task.store);
    lent = lend(ctx, mount);
    const outcome = await perform(mount, task.work, lent.context);
    await ctx.runMutation(tasks.finish, { taskId, outcome, cache: lent.written() });
  } catch (error) {
    await ctx.runMutation(tasks.retry, {
      taskId,
      error: describe(error),
      retryAfterMs: failureData(error)?.retryAfterMs,
      cache: lent?.written() ?? [],
    });
  }
}

async function perform(
  { name, store }: Mount,
  work: Work,
  context: StoreContext,
): Promise<Outcome> {
  switch (work.kind) {
    case "replay":
      return await translate(store, work.body);
    case "refresh": {
      const answer = await store.refresh?.(work.subscription, context);
      return { kind: "translated", ...checked(answer ?? { facts: [] }) };
    }
    case "lookUp":
      if (!store.lookUp) throw failure("not_configured", `Set the API credentials of ${name}.`);
      return { kind: "translated", ...checked(await store.lookUp(work.question, context)) };
  }
}
