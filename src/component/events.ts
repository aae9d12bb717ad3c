// The event log: its one way in, and its listing.
import { stream } from "convex-helpers/server/stream";
import { paginationOptsValidator, paginationResultValidator } from "convex/server";
import { v } from "convex/values";
import { mutation, query } from "./_generated/server.js";
import { saveCached } from "./model/cache.js";
import { findUser } from "./model/customers.js";
import { recordEvent } from "./model/events.js";
import { bounded, EMPTY_PAGE } from "./model/pages.js";
import { begin } from "./model/transaction.js";
import { viewEvent } from "./model/views.js";
import schema from "./schema.js";
import { vCacheEntry, vEvent, vEventStatus, vOutcome, vSettings } from "./validators.js";

/** Logs an authentic webhook, merges its facts and derives access, in one transaction. */
export const ingest = mutation({
  args: {
    settings: vSettings,
    store: v.string(),
    event: v.object({ id: v.string(), type: v.string(), body: v.string() }),
    outcome: vOutcome,
    cache: v.array(vCacheEntry),
  },
  returns: v.object({ duplicate: v.boolean() }),
  handler: async (ctx, { settings, store, event, outcome, cache }) => {
    const tx = await begin(ctx, settings);
    await saveCached(tx, store, cache);
    return { duplicate: !(await recordEvent(tx, store, event, outcome)) };
  },
});

export const list = query({
  args: {
    paginationOpts: paginationOptsValidator,
    status: v.optional(vEventStatus),
    store: v.optional(v.string()),
    userId: v.optional(v.string()),
  },
  returns: paginationResultValidator(vEvent),
  handler: async (ctx, { paginationOpts, status, store, userId }) => {
    const user = userId === undefined ? undefined : await findUser(ctx, userId);
    if (user === null) return EMPTY_PAGE;
    const events = stream(ctx.db, schema).query("webhookEvents");
    const range = () => {
      if (user)
        return events.withIndex("by_customerId", (q) => q.eq("customerId", user.customerId));
      if (store === undefined) {
        return status ? events.withIndex("by_status", (q) => q.eq("status", status)) : events;
      }
      return status
        ? events.withIndex("by_store_status", (q) => q.eq("store", store).eq("status", status))
        : events.withIndex("by_store", (q) => q.eq("store", store));
    };
    const result = await range()
      .order("desc")
      .filterWith((row) =>
        Promise.resolve(
          row.status === (status ?? row.status) && row.store === (store ?? row.store),
        ),
      )
      .paginate(bounded(paginationOpts));
    return { ...result, page: result.page.map(viewEvent) };
  },
});
