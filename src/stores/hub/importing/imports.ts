import { settingsOf, type WriteCtx } from "../../../client/connection.js";
import { failureData } from "../../../core/errors.js";
import type { ImportRow } from "../../../core/messages.js";
import type { ImportFailure } from "../../../core/views/operations.js";
import { readImport, type ImportSource } from "./file.js";
import { capability, requireWorker, type Hub, type Mount } from "../mount.js";
import { verifyReceipt } from "../receipts.js";
import type { Origin } from "../saving.js";
import { describe } from "../translation.js";

/** What to import. `onChange` is told of it only if `hooks`. */
export type ImportArgs = ImportSource & { hooks?: boolean };

/** Even at the longest token, this many fit in one mutation's arguments. */
const ROWS_AT_ONCE = 200;

/** About a day of hourly tries. A row that a store always fails on must not block the end. */
const MAX_ATTEMPTS = 30;

export async function startBackfill(
  ctx: WriteCtx,
  mount: Mount,
  { hooks = false }: { hooks?: boolean },
): Promise<{ importId: string }> {
  const { hub, name: store } = mount;
  capability(mount, "backfill");
  requireWorker(hub);
  const args = { settings: await settingsOf(hub), store, quiet: !hooks };
  return { importId: await ctx.runMutation(hub.component.imports.startBackfill, args) };
}

export async function startImport(
  ctx: WriteCtx,
  hub: Hub,
  args: ImportArgs,
): Promise<{ importId: string }> {
  requireWorker(hub);
  const { imports } = hub.component;
  const verifiers = [...hub.stores].flatMap(([name, store]) => (store.verifyPurchase ? name : []));
  const all = readImport(args, verifiers);
  const isRow = (each: ImportRow | ImportFailure): each is ImportRow => "line" in each;

  const importId = await ctx.runMutation(imports.create, { total: all.length });
  for (let start = 0; start < all.length; start += ROWS_AT_ONCE) {
    const some = all.slice(start, start + ROWS_AT_ONCE);
    const failures = some.filter((each): each is ImportFailure => !isRow(each));
    await ctx.runMutation(imports.addRows, { importId, rows: some.filter(isRow), failures });
  }
  await ctx.runMutation(imports.start, {
    settings: await settingsOf(hub),
    importId,
    stores: [...new Set(all.filter(isRow).map(({ store }) => store))],
    quiet: !args.hooks,
  });
  return { importId };
}

/** Throws at the first row that cannot be checked just now, so that the worker backs off. */
export async function importRows(
  ctx: WriteCtx,
  mount: Mount,
  rows: (ImportRow & { id: string; attempts: number })[],
  origin: Origin,
): Promise<void> {
  const { finishRow, deferRow } = mount.hub.component.imports;
  for (const { id: rowId, userId, purchaseToken, productId, attempts } of rows) {
    let reason: string | undefined;
    try {
      const result = await verifyReceipt(ctx, mount, userId, { purchaseToken, productId }, origin);
      reason = result.reason ?? undefined;
    } catch (error) {
      if (failureData(error)?.retryable !== false && attempts < MAX_ATTEMPTS) {
        await ctx.runMutation(deferRow, { rowId });
        throw error;
      }
      reason = describe(error);
    }
    await ctx.runMutation(finishRow, { rowId, reason });
  }
}
