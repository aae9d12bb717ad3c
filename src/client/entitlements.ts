import type { PaginationOptions, PaginationResult } from "convex/server";
import type { ComponentApi } from "../component/_generated/component.js";
import type {
  Author,
  Customer,
  HistoryEntry,
  Invoice,
  Settings,
  Subscription,
  WebhookEvent,
} from "../component/validators.js";
import type { Entitlement } from "../core/access.js";
import { failure } from "../core/errors.js";
import { toCatalogue } from "./catalogue.js";
import { argument } from "./checks.js";
import { connect, connectionOf, settingsOf, type ReadCtx, type WriteCtx } from "./connection.js";
import type { EntitlementName, EntitlementsOptions } from "./options.js";

type User = { userId: string };
type Paged = { paginationOpts: PaginationOptions };
type Target<Options> = User & { entitlement: EntitlementName<Options> };

/** Room for a support agent's note. */
const MAX_REASON_LENGTH = 2000;

/** A time before 1973 in milliseconds is almost surely one in seconds. */
const EARLIEST_TIME = 1e11;

/**
 * What an app's queries and mutations call. `userId` is any string that the app chooses, for a user
 * or an organisation. These methods trust it: in a public function, take it from `ctx.auth`.
 */
export class Entitlements<const Options extends EntitlementsOptions = EntitlementsOptions> {
  constructor(
    private readonly component: ComponentApi,
    options?: Options,
  ) {
    connect(this, { component, catalogue: toCatalogue(options ?? {}) });
  }

  /** Whether the user has access now. A query that calls this runs again only when access changes. */
  hasEntitlement(ctx: ReadCtx, { userId, entitlement }: Target<Options>): Promise<boolean> {
    return ctx.runQuery(this.component.access.has, { userId, entitlement });
  }

  /** Throws a `ConvexError` with the code `not_entitled` unless the user has access now. */
  async requireEntitlement(ctx: ReadCtx, args: Target<Options>): Promise<void> {
    if (await this.hasEntitlement(ctx, args)) return;
    throw failure("not_entitled", `This needs "${args.entitlement}". Buy or renew it first.`);
  }

  /** The state of one entitlement, active or not. Null if the user has never held it. */
  async getEntitlement(ctx: ReadCtx, args: Target<Options>): Promise<Entitlement | null> {
    const all = await this.listEntitlements(ctx, args);
    return all.find(({ entitlement }) => entitlement === args.entitlement) ?? null;
  }

  /** Every entitlement that the user holds or has held, by name. */
  listEntitlements(ctx: ReadCtx, { userId }: User): Promise<Entitlement[]> {
    return ctx.runQuery(this.component.customers.listEntitlements, { userId });
  }

  /** The user's renewing, fixed-term and lifetime purchases, longest-lasting first. */
  listSubscriptions(ctx: ReadCtx, { userId }: User): Promise<Subscription[]> {
    return ctx.runQuery(this.component.customers.listSubscriptions, { userId });
  }

  /** A page of the user's payments, newest first. */
  listInvoices(
    ctx: ReadCtx,
    { userId, paginationOpts }: User & Paged,
  ): Promise<PaginationResult<Invoice>> {
    return ctx.runQuery(this.component.customers.listInvoices, { userId, paginationOpts });
  }

  /** A page of the user's grants, revocations and transfers, newest first. For staff. */
  listHistory(
    ctx: ReadCtx,
    { userId, paginationOpts }: User & Paged,
  ): Promise<PaginationResult<HistoryEntry>> {
    return ctx.runQuery(this.component.customers.listHistory, { userId, paginationOpts });
  }

  /** A page of the event log, newest first. For staff. */
  listEvents(
    ctx: ReadCtx,
    args: Paged & Partial<User & Pick<WebhookEvent, "status" | "store">>,
  ): Promise<PaginationResult<WebhookEvent>> {
    const { paginationOpts, status, store, userId } = args;
    return ctx.runQuery(this.component.events.list, { paginationOpts, status, store, userId });
  }

  /** The user's ids, attributes and revocations. Null if nothing is known of them. */
  getCustomer(ctx: ReadCtx, { userId }: User): Promise<Customer | null> {
    return ctx.runQuery(this.component.customers.get, { userId });
  }

  /** Gives access without a purchase, until `expiresAt` or for ever. */
  async grant(
    ctx: WriteCtx,
    args: Target<Options> & Author & { expiresAt?: number | null },
  ): Promise<void> {
    const expiresAt = argument("expiresAt", args.expiresAt ?? undefined).optional((field) =>
      field.number("a time in epoch milliseconds", (time) => time > EARLIEST_TIME),
    );
    await ctx.runMutation(this.component.staff.grant, {
      ...(await this.decision(ctx, args)),
      expiresAt,
    });
  }

  /**
   * Ends grants, trials and every payment made up to now. A later payment or grant gives access
   * again, unless `permanent`. It does not stop billing at the store.
   */
  async revoke(
    ctx: WriteCtx,
    args: Target<Options> & Author & { permanent?: boolean },
  ): Promise<void> {
    await ctx.runMutation(this.component.staff.revoke, {
      ...(await this.decision(ctx, args)),
      permanent: args.permanent,
    });
  }

  /** Lifts every revocation of an entitlement. */
  async reinstate(ctx: WriteCtx, args: Target<Options> & Author): Promise<void> {
    await ctx.runMutation(this.component.staff.reinstate, await this.decision(ctx, args));
  }

  /** A stable UUID that stands for the user in a store, where a user id does not fit. */
  async getAccountToken(ctx: WriteCtx, args: User): Promise<string> {
    return await ctx.runMutation(this.component.identity.getAccountToken, user(args));
  }

  private settings(): Promise<Settings> {
    return settingsOf(connectionOf(this));
  }

  private async decision(
    ctx: WriteCtx,
    args: Target<Options> & Author,
  ): Promise<User & Author & { entitlement: string; settings: Settings }> {
    return {
      ...user(args),
      ...(await author(ctx, args)),
      entitlement: argument("entitlement", args.entitlement).text(),
      settings: await this.settings(),
    };
  }
}

function user({ userId }: User): User {
  return { userId: argument("userId", userId).text() };
}

async function author(ctx: WriteCtx, { by, reason }: Author): Promise<Author> {
  return {
    by:
      argument("by", by).optional((field) => field.text()) ??
      (await ctx.auth?.getUserIdentity())?.subject,
    reason: argument("reason", reason || undefined).optional((f) => f.text(MAX_REASON_LENGTH)),
  };
}
