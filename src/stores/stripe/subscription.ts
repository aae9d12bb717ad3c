import type { Item, Snapshot } from "../../core/facts.js";
import type { Translation } from "../store.js";
import type { Subscription } from "./payloads.js";
import { buyerOf, idsOf, LOOK_UP_RANK, serverClaim, soldAs, type Reading } from "./reading.js";

/** What is known of a subscription's past, besides what the object says. */
export type History = {
  /** The object before the update that the event reports. */
  before?: Subscription;
  /** When the oldest of its latest run of unpaid invoices was raised. */
  unpaidSince?: number;
};

type Status = NonNullable<Snapshot["status"]>;

export function hasEnded(subscription: Subscription): boolean {
  return statusOf(subscription) === "expired";
}

/** Stripe starts a payment sheet's trial when the sheet opens. Dismissing it must give nothing. */
function awaitsCard(subscription: Subscription): boolean {
  const { metadata, pending_setup_intent, default_payment_method } = subscription;
  return !!metadata?.trialNeedsCard && !!pending_setup_intent && !default_payment_method;
}

function statusOf(subscription: Subscription): Status | undefined {
  switch (subscription.status) {
    case "trialing":
      return awaitsCard(subscription) ? "pending" : "active";
    case "active":
      return "active";
    case "past_due":
    case "unpaid":
      return "billing_retry";
    case "incomplete":
      return "pending";
    case "paused":
      return "paused";
    case "canceled":
    case "incomplete_expired":
      return "expired";
    default:
      return undefined;
  }
}

/** A Subscription, from an event or from the API. */
export function translateSubscription(
  subscription: Subscription,
  reading: Reading,
  history: History = {},
): Translation {
  const { id } = subscription;
  const { at, event, canAsk } = reading;
  const { before } = history;
  // As `pending`, an unknown status gives nothing, and a period that is paid for still counts.
  const status = statusOf(subscription) ?? "pending";
  const items = itemsOf(subscription);
  const partial = !items || !!subscription.items?.has_more;
  const graceEndsAt = graceEnd(subscription, reading, history);
  const asks = (partial || graceEndsAt === undefined) && canAsk && !!event;

  const snapshot: Snapshot = {
    version: { generation: Number(status === "expired"), at, rank: rankOf(subscription, reading) },
    tie: { id: event?.id ?? "", state: stateOf(subscription), follows: before && stateOf(before) },
    sandbox: !subscription.livemode,
    status,
    // Part of a list would drop the other items, and outrank a look-up made in the same second.
    items: asks && partial ? undefined : items,
    willRenew: status !== "expired" && !subscription.cancel_at_period_end,
    graceEndsAt,
    endsAt: subscription.ended_at ?? subscription.cancel_at ?? undefined,
    startedAt: startOf(subscription),
    billingPaused: isVoiding(subscription) || undefined,
    billedThrough:
      items && status === "active" && isBilled(subscription, before)
        ? Math.max(...items.map(({ expiresAt }) => Number(expiresAt)))
        : undefined,
  };
  const owner = serverClaim(subscription.metadata, at, before && (before.metadata ?? null));
  return {
    facts: [{ kind: "subscription", id, snapshot, owner, storeCustomer: buyerOf(subscription) }],
    lookUps: asks ? [{ subscription: id }] : undefined,
    reason: asks ? undefined : shortcomingOf(subscription),
  };
}

/** Nothing unless every item has its period. */
function itemsOf(subscription: Subscription): Item[] | undefined {
  const entries = subscription.items?.data ?? [];
  const items = entries.flatMap((entry): Item[] => {
    const startsAt = entry.current_period_start ?? subscription.current_period_start;
    const expiresAt = entry.current_period_end ?? subscription.current_period_end;
    if (!startsAt || !expiresAt) return [];
    const quantity = entry.quantity ?? undefined;
    const trial = (subscription.status === "trialing" && !awaitsCard(subscription)) || undefined;
    const product = soldAs(subscription.metadata, entry.price);
    return [{ ids: idsOf(entry.price), product, quantity, trial, startsAt, expiresAt }];
  });
  return items.length > 0 && items.length === entries.length ? items : undefined;
}

function rankOf({ status }: Subscription, { event }: Reading): number {
  if (!event) return LOOK_UP_RANK;
  if (event.type === "customer.subscription.created") return -2;
  return status === "incomplete" ? -1 : 0;
}

function startOf(subscription: Subscription): number {
  return subscription.start_date ?? subscription.created;
}

/** The last time that any item renewed. */
function periodStart(subscription: Subscription): number | undefined {
  const items = itemsOf(subscription);
  return items && Math.max(...items.map(({ startsAt }) => startsAt));
}

/**
 * Periods roll on while nothing is paid, and a new one must not bring a new grace period. An event
 * about a subscription that was already `past_due` cannot tell since when. Unless grace is over in
 * any case, it says nothing, and the date from the first failure stands.
 */
function graceEnd(
  subscription: Subscription,
  { at, event, gracePeriodMs }: Reading,
  { before, unpaidSince = Infinity }: History,
): number | null | undefined {
  if (subscription.status !== "past_due") return null;
  const wasDue = before
    ? before.status === "past_due"
    : !!event && !/\.(created|updated)$/.test(event.type);
  const earlier = wasDue && before ? periodStart(before) : undefined;
  const since = Math.min(periodStart(subscription) ?? at, earlier ?? unpaidSince);
  const end = since + gracePeriodMs;
  return wasDue && end > at && since > startOf(subscription) ? undefined : end;
}

/** The other ways to pause collection still bill, so they keep access. */
function isVoiding(subscription: Subscription): boolean {
  return subscription.pause_collection?.behavior === "void";
}

/** Whether the current period is known to have been billed. */
function isBilled(subscription: Subscription, before: Subscription | undefined): boolean {
  const { latest_invoice: invoice } = subscription;
  return (
    !isVoiding(subscription) ||
    (before !== undefined && !isVoiding(before)) ||
    (periodStart(subscription) ?? Infinity) <= startOf(subscription) ||
    (typeof invoice === "object" && invoice?.status === "paid")
  );
}

/** Sums up the fields that bear on access. FNV-1a will do: it only tells a few states apart. */
function stateOf(subscription: Subscription): string {
  const items = itemsOf(subscription)?.map((i) => [i.ids[0], i.quantity, i.startsAt, i.expiresAt]);
  const state = JSON.stringify([
    subscription.status,
    awaitsCard(subscription),
    subscription.cancel_at,
    !!subscription.cancel_at_period_end,
    subscription.pause_collection?.behavior,
    items?.map(String).sort(),
  ]);
  let hash = 0x811c9dc5;
  for (let i = 0; i < state.length; i++) hash = Math.imul(hash ^ state.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36);
}

function shortcomingOf(subscription: Subscription): string | undefined {
  if (!statusOf(subscription)) {
    return `The status "${subscription.status}" is unknown, so only periods that are paid for count.`;
  }
  if (!itemsOf(subscription)) return "The subscription has no billing period, so none was added.";
  return subscription.items?.has_more
    ? "Stripe listed only some of the subscription's items. Set apiKey to read the rest."
    : undefined;
}
