// What a payment is worth in credits, and what is left of them after refunds, spending and time.
import { v, type Infer } from "convex/values";
import { findProduct, vProduct, type Catalogue } from "./catalogue.js";
import type { Line } from "./facts.js";
import { refundedAt, refundedShare, type Payment } from "./payment.js";
import { identityOf } from "./subscription.js";
import type { Term } from "./term.js";

export const vRate = v.object({
  productId: v.string(),
  product: v.string(),
  credits: vProduct.fields.credits,
});
/** What one unit of a product gave when it was paid for. Editing the catalogue does not change it. */
export type Rate = Infer<typeof vRate>;

export const vLot = v.object({
  currency: v.string(),
  amount: v.number(),
  /** The part that refunds have taken back. */
  refunded: v.number(),
  /** Counted only for a lot that lapses, since only there does it matter which credits went. */
  spent: v.number(),
  /** Infinity if never. */
  lapsesAt: v.number(),
  lapsed: v.boolean(),
});
/** The credits that one payment gave in one currency. */
export type Lot = Infer<typeof vLot>;

/** What a payment now says of one of its lots. */
export type Award = Pick<Lot, "currency" | "amount" | "refunded" | "lapsesAt"> & {
  product: string;
};

/** Amounts are kept to six decimals, so that tenths add up. */
export function rounded(amount: number): number {
  return Number(amount.toFixed(6));
}

/** Adds a rate for each earning line that has none. `complete` is false while a product is unknown. */
export function fixRates(
  known: Rate[],
  payment: Payment | undefined,
  { catalogue, store, terms }: { catalogue: Catalogue; store: string; terms: Term[] },
): { rates: Rate[]; complete: boolean } {
  const rates = known.filter(
    (rate, index) => known.findIndex((other) => other.product === rate.product) === index,
  );
  let complete = true;
  for (const line of earningLines(payment)) {
    if (rateOf(rates, line, catalogue, store)) continue;
    // A subscription may know its products by more ids than its invoices do.
    const named = terms.find(({ productId }) => productId === identityOf(line))?.product;
    const product =
      catalogue.products.find(({ name }) => name === named) ?? findProduct(catalogue, store, line);
    if (!product) complete = false;
    else
      rates.push({ productId: identityOf(line), product: product.name, credits: product.credits });
  }
  return { rates, complete };
}

/** One award for each product and currency. */
export function awardsOf(
  rates: Rate[],
  payment: Payment | undefined,
  catalogue: Catalogue,
  store: string,
): Award[] {
  if (!payment) return [];
  return rates.flatMap((rate) => {
    const lines = earningLines(payment).filter((l) => rateOf(rates, l, catalogue, store) === rate);
    const units = (weight: (line: Line) => number): number =>
      lines.reduce((sum, line) => sum + (line.quantity ?? 1) * weight(line), 0);
    const shareOf = (line: Line): number => {
      const share = refundedShare(payment, line);
      // A store may take a purchase back without saying how much it refunded.
      return share === 0 && refundedAt(payment, line) !== undefined ? 1 : share;
    };
    const end = Math.max(...lines.map((line) => Number(line.expiresAt) || Infinity));
    return rate.credits.map(({ currency, amount: each, lapses }) => {
      const refunded = each * units(shareOf);
      return {
        product: rate.product,
        currency,
        amount: rounded(each * units(() => 1)),
        refunded: Number.isInteger(each) ? Math.round(refunded) : rounded(refunded),
        lapsesAt: lapses && lines.length > 0 ? end : Infinity,
      };
    });
  });
}

/** What a lot adds to its balance. Credits that have lapsed are not also taken by a refund. */
export function netOf({ amount, refunded, spent, lapsed }: Lot): number {
  return rounded(amount - (lapsed ? Math.max(refunded, amount - spent) : refunded));
}

/** What can still be spent from a lot before it lapses. */
export function remainingOf({ amount, refunded, spent, lapsed }: Lot): number {
  return lapsed ? 0 : Math.max(0, rounded(amount - refunded - spent));
}

/** One-time purchases and paid periods earn credits. Trials and prorations do not. */
function earningLines(payment: Payment | undefined): Line[] {
  if (payment?.status !== "paid") return [];
  return payment.lines.filter(
    (line) =>
      line.expiresAt === "one_time" ||
      (!line.trial && !line.proration && (line.amountMicros ?? payment.amountMicros) !== 0),
  );
}

/** By id first, in case the catalogue has since changed; by name, in case the line's id has. */
function rateOf(rates: Rate[], line: Line, catalogue: Catalogue, store: string): Rate | undefined {
  const name = findProduct(catalogue, store, line)?.name;
  return (
    rates.find(({ productId }) => productId === identityOf(line)) ??
    rates.find(({ product }) => product === name)
  );
}
