// From the facts of one purchase, and the catalogue, to its terms. No clock is involved.
import { findProduct, type Catalogue } from "./catalogue.js";
import type { Item, Line } from "./facts.js";
import { fingerprint, maxOfEach } from "./order.js";
import { refundedAt, type Payment } from "./payment.js";
import { identityOf, type FormerItem, type SubscriptionState } from "./subscription.js";
import { closed, type Term } from "./term.js";
import { DAY, MINUTE } from "./time.js";

/** Test periods last minutes, so a day's leeway would hide every expiry from a tester. */
const SANDBOX_LEEWAY = MINUTE;

/** Outlasts a weekend's outage, and bounds what a dead API key can give away. */
const STRETCHED_LEEWAY = 3 * DAY;

export type Purchase = {
  store: string;
  /** Missing while only payments are known, and for a payment that is a purchase of its own. */
  state: SubscriptionState | undefined;
  /** The payment that the state names, or else those that reach `paymentsSince(state)`. */
  payments: Payment[];
  /** The store could not be asked whether this renewed. */
  unreachable: boolean;
};

type Context = Purchase & { catalogue: Catalogue; charges: Charge[] };
type Charge = { payment: Payment; line: Line };

/**
 * Payments for periods that ended before this time cannot bear on access. The last period's does:
 * it is the latest payment in the gap between a renewal and its charge.
 */
export function paymentsSince(state: SubscriptionState | undefined): number {
  return state?.items.length ? Math.min(...state.items.map((item) => item.startsAt)) : 0;
}

/** One term for each product that the purchase has had. */
export function deriveTerms(purchase: Purchase, catalogue: Catalogue): Term[] {
  const { state, payments } = purchase;
  const charges = payments.flatMap((payment) => payment.lines.map((line) => ({ payment, line })));
  const context = { ...purchase, catalogue, charges };
  const terms = [
    ...(state?.items.map((item) => itemTerm(context, state, item)) ?? []),
    ...(state?.former.map((former) => formerTerm(context, state, former)) ?? []),
    ...charges.filter((c) => standsAlone(context, c)).map((c) => chargeTerm(context, c)),
  ];
  return maxOfEach(
    terms,
    ({ productId }) => productId,
    (term) => [term.accessUntil, term.expiresAt, fingerprint(term)],
  );
}

function itemTerm(context: Context, state: SubscriptionState, item: Item): Term {
  const term = periodTerm(context, item, state.sandbox);
  const reversal = reversalOf(context, state, item);
  if (reversal) return closed({ ...term, willRenew: false }, reversal.status, reversal.at);

  const { at } = state.version;
  switch (state.status) {
    case "active":
      return state.billingPaused && (state.billedThrough ?? 0) < term.expiresAt
        ? closed(term, "paused", item.startsAt)
        : term;
    case "billing_retry": {
      if (state.graceEndsAt === null) return closed(term, "billing_retry", at);
      const end = Math.min(state.graceEndsAt ?? term.expiresAt, state.endsAt ?? Infinity);
      const after = end === state.endsAt ? "expired" : "billing_retry";
      return { ...term, during: "grace_period", after, expiresAt: end, accessUntil: end };
    }
    case "pending":
    case "paused":
      return closed(term, state.status, at);
    case "expired":
    case "revoked":
      return closed({ ...term, willRenew: false }, state.status, at);
  }
}

function formerTerm(context: Context, state: SubscriptionState, former: FormerItem): Term {
  const term = { ...periodTerm(context, former.item, state.sandbox), willRenew: false };
  // A store that charges early announces the next product before the last one has run out.
  const runsOut =
    state.status === "active" &&
    state.items.length > 0 &&
    state.items.every(({ startsAt }) => startsAt > former.leftAt && startsAt >= term.expiresAt);
  return runsOut
    ? { ...term, accessUntil: term.expiresAt }
    : closed(term, "expired", former.leftAt);
}

/** Whether a line gives access by itself, because the subscription's state does not speak for it. */
function standsAlone({ state, charges }: Context, { payment, line }: Charge): boolean {
  if (state?.payment !== undefined) return false;
  if (line.expiresAt === "one_time") return true;
  if (payment.status !== "paid") return false;
  if (!state) return true;
  if (state.status === "expired" || state.status === "revoked") return false;

  const own = state.items.filter((item) => identityOf(item) === identityOf(line));
  const known = own.length > 0 ? own : state.items;
  const isLaterPeriod = known.every((item) => line.startsAt >= Number(item.expiresAt));
  if (isLaterPeriod || line.startsAt > state.version.at) return true;

  const awaitsMoney =
    state.status === "pending" || state.status === "billing_retry" || !!state.billingPaused;
  const { expiresAt } = line;
  // A plan that was left for one that has been paid for stays left.
  const isReplaced =
    own.length === 0 &&
    charges.some((other) => other.payment.status === "paid" && other.line.startsAt > line.startsAt);
  return (
    awaitsMoney &&
    !isReplaced &&
    payment.amountMicros !== 0 &&
    known.some((i) => expiresAt > i.startsAt)
  );
}

function chargeTerm(context: Context, { payment, line }: Charge): Term {
  const { state } = context;
  // A subscription may know its products by more ids than its invoices do.
  const items = [...(state?.items ?? []), ...(state?.former.map(({ item }) => item) ?? [])];
  const ids = items.find((item) => identityOf(item) === identityOf(line))?.ids ?? line.ids;
  const term =
    line.expiresAt === "one_time"
      ? { ...plainTerm(context, line, payment.sandbox), paidAt: payment.date }
      : periodTerm(context, { ...line, ids }, payment.sandbox);

  if (payment.status !== "paid") {
    return closed(term, payment.status === "pending" ? "pending" : "expired", payment.date);
  }
  const at = refundedAt(payment, line);
  return at === undefined ? term : closed({ ...term, willRenew: false }, "refunded", at);
}

/** Whether everything that was to pay for an item's period has been given back, or never came. */
function reversalOf(
  { payments, charges }: Context,
  state: SubscriptionState,
  item: Item,
): { status: "refunded" | "expired"; at: number } | undefined {
  const isOwn = (line: Line): boolean => identityOf(line) === identityOf(item);
  // A line for a product since replaced paid for this period too.
  const paysForItem = ({ line }: Charge): boolean =>
    Number(line.expiresAt) > item.startsAt &&
    line.startsAt < Number(item.expiresAt) &&
    (isOwn(line) || !state.items.some((other) => identityOf(other) === identityOf(line)));
  const backing =
    state.payment === undefined
      ? charges.filter(paysForItem)
      : payments.map((payment) => ({ payment, line: payment.lines.find(isOwn) }));

  const ends = backing
    .filter(({ payment }) => state.payment !== undefined || isPaidWithMoney(payment))
    .map(({ payment, line }) => refundedAt(payment, line));
  if (ends.length > 0) {
    return ends.every((at) => at !== undefined)
      ? { status: "refunded", at: Math.max(...ends) }
      : undefined;
  }
  const voided = backing.find(({ payment }) => payment.status === "void");
  return voided && { status: "expired", at: voided.payment.version.at };
}

/** An item in good standing: its period, cut short or given leeway as the subscription says. */
function periodTerm(context: Context, item: Item, sandbox: boolean): Term {
  const { state, charges } = context;
  const term = plainTerm(context, item, sandbox);
  const endsAt = state?.endsAt ?? Infinity;
  const expiresAt = Math.min(term.expiresAt, endsAt);
  const pauses = !!state?.billingPaused && endsAt > expiresAt;
  const willRenew = !term.oneTime && (state?.willRenew ?? true) && endsAt > expiresAt && !pauses;
  const hasRenewed = charges.some(
    ({ payment, line }) =>
      payment.status === "paid" &&
      identityOf(line) === term.productId &&
      line.startsAt >= expiresAt,
  );
  const leeway = willRenew && !hasRenewed ? leewayOf(context, sandbox) : 0;
  return {
    ...term,
    expiresAt,
    accessUntil: Math.min(expiresAt + leeway, endsAt),
    after: pauses ? "paused" : "expired",
    willRenew,
    paidAt: item.trial ? 0 : lastPaidAt(context),
  };
}

function plainTerm({ catalogue, store, state }: Context, item: Item, sandbox: boolean): Term {
  const product = findProduct(catalogue, store, item);
  const expiresAt =
    item.expiresAt === "one_time"
      ? item.startsAt + (product?.durationMs ?? Infinity)
      : item.expiresAt;
  const quantity = item.quantity ?? 1;
  const entitlements = [...(product?.entitlements ?? []), ...(item.entitlements ?? [])];
  return {
    productId: identityOf(item),
    product: product?.name,
    entitlements: [...new Set(entitlements)].sort(),
    limits: (product?.limits ?? []).map(({ name, value, perUnit }) => ({
      name,
      value: perUnit ? value * quantity : value,
    })),
    quantity,
    sandbox,
    oneTime: item.expiresAt === "one_time",
    hadTrial: !!item.trial || !!state?.tried.includes(identityOf(item)),
    startsAt: item.startsAt,
    expiresAt,
    accessUntil: expiresAt,
    during: item.trial ? "trial" : "active",
    after: "expired",
    willRenew: false,
    paidAt: 0,
  };
}

function leewayOf({ catalogue, unreachable }: Context, sandbox: boolean): number {
  if (sandbox) return Math.min(catalogue.renewalLeewayMs, SANDBOX_LEEWAY);
  return Math.max(catalogue.renewalLeewayMs, unreachable ? STRETCHED_LEEWAY : 0);
}

function lastPaidAt({ state, payments }: Context): number {
  // Buying a subscription counts as paying, so that access need not wait for its first invoice.
  // Once payments are known, they tell better.
  if (payments.length === 0) return state?.startedAt ?? 0;
  const standing = payments.filter((p) => isPaidWithMoney(p) && refundedAt(p) === undefined);
  return Math.max(0, ...standing.map((payment) => payment.date));
}

function isPaidWithMoney({ status, amountMicros }: Payment): boolean {
  return status === "paid" && amountMicros !== 0;
}
