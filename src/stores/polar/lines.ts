// An order is for one product, but its items mix the period ahead with prorations and past usage.
import type { Line, Report } from "../../core/facts.js";
import { DAY } from "../../core/time.js";
import { changedAt, type Order, type Subscription } from "./payloads.js";

type Period = { startsAt: number; expiresAt: number };

/** The longest that each interval can be. */
const INTERVAL_DAYS: Record<string, number> = { day: 1, week: 7, month: 31, year: 366 };

/** What an order buys: one line, or none if it only settles usage. */
export function linesOf(order: Order): Pick<Report, "lines" | "linesEstimated"> {
  const { product_id, subscription } = order;
  if (!product_id) return { lines: [] };
  const product = {
    ids: [product_id],
    quantity: order.seats ?? order.units ?? subscription?.seats ?? subscription?.units ?? undefined,
  };
  if (order.billing_reason === "purchase" && !order.subscription_id) {
    const startsAt = Math.floor(order.created_at);
    return { lines: [{ ...product, startsAt, expiresAt: "one_time" }] };
  }

  const kind = kindOf(order);
  if (kind === "usage") return { lines: [] };
  const proration = kind === "proration";
  const period = statedPeriod(order, proration) ?? impliedPeriod(order, subscription);
  if (!period) return {};
  const trial = order.total_amount === 0 && period.expiresAt <= (subscription?.trial_end ?? 0);
  const line: Line = {
    ...product,
    ...period,
    proration: proration || undefined,
    trial: trial || undefined,
  };
  // An order comes with its subscription as that is now, not as it was.
  const hasMovedOn = !!subscription && changedAt(subscription) > order.created_at;
  return { lines: [line], linesEstimated: hasMovedOn || undefined };
}

function kindOf(order: Order): "period" | "proration" | "usage" {
  switch (order.billing_reason) {
    case "subscription_create":
      return "period";
    case "subscription_cycle":
      // The last usage of a subscription that has ended is billed under this reason too.
      return (order.subscription?.ended_at ?? Infinity) <= order.created_at ? "usage" : "period";
    case "subscription_meter_cycle":
      return "usage";
    default: {
      // An upgrade from a free plan, or to another interval, starts a whole period.
      const paysAhead = (statedPeriod(order, false)?.expiresAt ?? 0) > order.created_at;
      if (paysAhead || order.checkout_id) return "period";
      return order.items?.some(({ proration }) => proration) ? "proration" : "usage";
    }
  }
}

/** The period of the item that reaches furthest. */
function statedPeriod({ items }: Order, proration: boolean): Period | undefined {
  return (items ?? [])
    .filter((item) => !!item.proration === proration)
    .flatMap(({ start_timestamp: startsAt, end_timestamp: expiresAt }) =>
      startsAt && expiresAt ? { startsAt, expiresAt } : [],
    )
    .sort((a, b) => b.expiresAt - a.expiresAt)[0];
}

/** For items with no dates. An order from before the current period never reaches into it. */
function impliedPeriod(
  order: Order,
  subscription: Subscription | null | undefined,
): Period | undefined {
  if (!subscription?.current_period_end) return undefined;
  const { current_period_start: start, current_period_end: end } = subscription;
  if (start && order.created_at >= start) return { startsAt: start, expiresAt: end };
  const days = INTERVAL_DAYS[subscription.recurring_interval ?? ""] ?? Infinity;
  const startsAt = Math.floor(order.created_at);
  const length = days * DAY * (subscription.recurring_interval_count ?? 1);
  return { startsAt, expiresAt: Math.min(startsAt + length, start ?? end) };
}
