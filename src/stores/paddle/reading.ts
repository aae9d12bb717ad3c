import type { FactOf } from "../../core/facts.js";
import { MAX_ID_LENGTH } from "../../core/users.js";
import type { Customer, Transaction } from "./payloads.js";

/** What the store's options say about reading its entities. */
export type Settings = { sandbox: boolean; gracePeriodMs: number; canAsk: boolean };

/** `at` is when the event of type `event` occurred, or else when the call to the API began. */
export type Reading = Settings & { at: number; event?: string };

/** Paddle's currencies that have no minor unit. */
const NO_DECIMALS = ["CLP", "JPY", "KRW", "VND"];

export function toMicros(amount: number, currency: string): number {
  return amount * (NO_DECIMALS.includes(currency) ? 1_000_000 : 10_000);
}

export function userOf({ custom_data }: Pick<Customer, "custom_data">): string | undefined {
  const userId = custom_data?.userId;
  return userId && userId.length <= MAX_ID_LENGTH ? userId : undefined;
}

/**
 * A browser can set `custom_data`, and can pick any Paddle customer by typing its e-mail address.
 * So the user is only the buyer's word, and the customer counts only on an invoice, which no
 * browser can raise. Otherwise paying under someone's address would open their portal.
 */
export function ownershipOf(
  entity: Pick<Transaction, "custom_data" | "customer_id" | "collection_mode">,
  { at }: Reading,
): Pick<FactOf<"payment">, "owner" | "storeCustomer"> {
  const reference = userOf(entity);
  return {
    owner: reference ? { reference, at, setBy: "buyer" } : undefined,
    storeCustomer: (entity.collection_mode === "manual" && entity.customer_id) || undefined,
  };
}
