import type { FunctionReturnType } from "convex/server";
import { settingsOf, type WriteCtx } from "../../client/connection.js";
import { failure, failureData } from "../../core/errors.js";
import type { Outcome } from "../../core/messages.js";
import type { Page, StoreContext, Translation } from "../store.js";
import { applyGate } from "./gate.js";
import { importRows } from "./importing/imports.js";
import { capability, lend, mountOf, type Hub, type Mount } from "./mount.js";
import { syncAgain } from "./repair.js";
import { readEvent, saveAnswer, saveEvent, type Origin } from "./saving.js";
import { checked, describe } from "./translation.js";

type Task = NonNullable<FunctionReturnType<Hub["component"]["tasks"]["take"]>>;
type Run = { ctx: WriteCtx; mount: Mount; context: StoreContext; origin: Origin };

/** One task per run, so that a slow store holds up no other. */
export async function runTask(ctx: WriteCtx, hub: Hub, taskId: string): Promise<void> {
  const { tasks } = hub.component;
  const task = await ctx.runMutation(tasks.take, { settings: await settingsOf(hub), taskId });
  if (!task) return;
  let lent: ReturnType<typeof lend> | undefined;
  try {
    const mount = mountOf(hub, task.store);
    lent = lend(ctx, mount);
    const origin = { cause: task.cause, quiet: task.quiet };
    const result = await perform({ ctx, mount, context: lent.context, origin }, task.work);
    const done = { taskId, cache: lent.written() };
    if ("kind" in result) {
      await ctx.runMutation(tasks.finish, { ...done, outcome: result });
    } else {
      const { cursor, more, imported = 0, failures = [] } = result;
      await ctx.runMutation(tasks.advance, { ...done, cursor, more, imported, failures });
    }
  } catch (error) {
    const { code, retryAfterMs } = failureData(error) ?? {};
    const cache = lent?.written() ?? [];
    await ctx.runMutation(tasks.retry, {
      taskId,
      code,
      message: describe(error),
      retryAfterMs,
      cache,
    });
  }
}

async function perform(run: Run, work: Task["work"]): Promise<Outcome | Page> {
  const { ctx, mount, context, origin } = run;
  const answered = async (answer: Translation): Promise<Outcome> => ({
    kind: "translated",
    ...(await applyGate(ctx, mount, checked(answer), origin.cause)),
  });
  switch (work.kind) {
    case "replay":
      return await readEvent(ctx, mount, work.body, origin.cause);
    case "refresh":
      return await answered(await capability(mount, "refresh")(work.subscription, context));
    case "lookUp":
      if (!mount.store.lookUp)
        throw failure("not_configured", `Set the API credentials of ${mount.name}.`);
      return await answered(await mount.store.lookUp(work.question, context));
    case "sync":
      await syncAgain(ctx, mount, work.userId);
      return { kind: "translated", facts: [] };
    case "sweep":
    case "backfill":
      return await savePage(run, await capability(mount, work.kind)(work.cursor, context));
    case "import":
      await importRows(ctx, mount, work.rows, origin);
      return { facts: [], more: true };
  }
}

async function savePage({ ctx, mount, origin }: Run, page: Page): Promise<Page> {
  const { events = [], cursor, more, imported, failures } = page;
  if (events.length > 0) {
    const ids = events.map(({ id }) => id);
    const unseen = await ctx.runQuery(mount.hub.component.events.unseen, {
      store: mount.name,
      ids,
    });
    for (const event of events)
      if (unseen.includes(event.id)) await saveEvent(ctx, mount, event, origin);
  }
  await saveAnswer(ctx, mount, page, origin);
  return { facts: [], cursor, more, imported, failures };
}
