// RevenueCat gives a balance with no history, and its webhooks give changes with no sure balance.
// So one time divides them: balances are read only before it, and changes count only from it on.
import { failure } from "../../core/errors.js";
import type { Fact, FactOf } from "../../core/facts.js";
import { maxBy } from "../../core/order.js";
import { digest } from "../../core/users.js";
import type { Translation } from "../store.js";
import { isSandbox } from "./ids.js";
import type { Alias, Balance } from "./objects.js";
import type { Adjustments } from "./payloads.js";

export function adjustmentsOf(
  event: Adjustments,
  user: FactOf<"user"> | undefined,
  since: number = 0,
): Translation {
  const userId = user?.userIds[0];
  const facts = user ? [user] : [];
  if (!event.adjustments?.length) return { facts, reason: "It adjusts no balance." };
  if (!userId) throw failure("unreadable", "event.app_user_id is missing: credits need an owner.");
  if (event.event_timestamp_ms < since) {
    return { facts, reason: "It was made before currencySince, so the backfill stands for it." };
  }
  // A change that no purchase caused has no environment.
  const environment = event.purchase_environment ?? "PRODUCTION";
  const credits = event.adjustments.map(({ amount, currency }, index): Fact => ({
    kind: "credit",
    id: `${event.virtual_currency_transaction_id || event.id}:${index}:${amount}`,
    userId,
    currency: currency.code,
    amount,
    sandbox: isSandbox({ store: event.store, environment }),
  }));
  return { facts: [...facts, ...credits] };
}

/**
 * Named after the customer's oldest id, and given even when empty, so that a second backfill adds
 * nothing, though customers have merged meanwhile.
 */
export async function openingBalances(
  balances: Balance[],
  aliases: Alias[],
  userId: string,
): Promise<Fact[]> {
  const oldest = maxBy(aliases, ({ created_at, id }) => [-(created_at ?? Infinity), id]);
  const customer = await digest(oldest?.id ?? userId);
  return balances.map(({ currency_code: currency, balance: amount }) => ({
    kind: "credit",
    id: `opening:${customer}:${currency}`,
    userId,
    currency,
    amount,
    sandbox: false,
  }));
}
