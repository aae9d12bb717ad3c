// Random histories, and a plain model of what they should add up to. The model sees each history
// whole and in order; the component gets it shuffled and repeated.
import fc from "fast-check";
import { DAY, START } from "./app.js";
import { claim, item, MONTH, payment, refund, subscription } from "./facts.js";

export const USERS = ["ann", "ben", "cat", "dan"];

export const CATALOGUE = {
  pro: {
    entitlements: ["pro"],
    credits: { coins: 10 },
    limits: { seats: 1 },
    ids: { shop: "pro" },
  },
  team: { entitlements: ["pro", "team"], limits: { seats: 5 }, ids: { shop: "team" } },
  life: { entitlements: ["pro"], credits: { coins: 100 }, ids: { shop: "life" } },
  pass: { entitlements: ["team"], durationMs: 200 * DAY, ids: { shop: "pass" } },
};

const user = fc.constantFrom(...USERS);
const plan = fc.constantFrom("pro", "team");
const step = fc.oneof(
  { weight: 3, arbitrary: fc.record({ type: fc.constant("subscribe"), user, product: plan }) },
  {
    weight: 2,
    arbitrary: fc.record({
      type: fc.constant("buy"),
      user,
      product: fc.constantFrom("life", "pass"),
    }),
  },
  {
    weight: 8,
    arbitrary: fc.record({
      type: fc.constantFrom(
        "renew",
        "cancel",
        "uncancel",
        "fail",
        "expire",
        "change",
        "refund",
        "partial",
        "reverse",
      ),
      pick: fc.nat(),
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({ type: fc.constantFrom("link", "transfer"), user, other: user }),
  },
);

export const histories = fc.array(fc.tuple(step, fc.integer({ min: 1, max: 9 })), {
  minLength: 3,
  maxLength: 12,
});

/** Plays a history. Returns its events, each a list of facts, and the truth at the end. */
export function play(history) {
  const purchases = [];
  const payments = [];
  const groups = new Map(USERS.map((name) => [name, [name]]));
  const events = [];
  let now = START;

  // Links hold for all time, so they are known from the start.
  for (const [{ type, user, other }] of history) {
    if (type !== "link") continue;
    const group = [...new Set([...groups.get(user), ...groups.get(other)])];
    for (const name of group) groups.set(name, group);
  }
  const same = (a, b) => groups.get(a).includes(b);

  const pay = (purchase) => {
    const { id, product, start, end, renews, owner } = purchase;
    purchase.payment = { id: `payment ${payments.length}`, product, refunded: 0, owner };
    payments.push(purchase.payment);
    const lines = [item(product, start, renews ? end : "one_time")];
    return payment({ id: purchase.payment.id, subscription: id, at: now, lines });
  };
  const report = ({
    id,
    owner,
    product,
    start,
    end,
    renews,
    status,
    willRenew,
    graceEndsAt,
    payment,
  }) =>
    subscription({
      id,
      owner: claim(owner, now),
      at: now,
      payment: payment.id,
      items: [item(product, start, renews ? end : "one_time")],
      status,
      willRenew,
      graceEndsAt,
    });
  const newPeriod = (purchase) => {
    Object.assign(purchase, {
      start: now,
      end: now + MONTH,
      status: "active",
      willRenew: true,
      graceEndsAt: null,
    });
    const paid = pay(purchase);
    events.push([report(purchase), paid]);
  };

  for (const [{ type, user, other, product, pick }, days] of history) {
    now += days * DAY;
    if (type === "subscribe" || type === "buy") {
      purchases.push({
        id: `purchase ${purchases.length}`,
        owner: user,
        product,
        renews: type === "subscribe",
      });
      newPeriod(purchases.at(-1));
    } else if (type === "link") {
      events.push([{ kind: "user", userIds: [user, other] }]);
    } else if (type === "transfer") {
      for (const purchase of purchases) if (same(purchase.owner, user)) purchase.owner = other;
      events.push([
        { kind: "transfer", id: `transfer ${now}`, at: now, from: user, to: other, scope: {} },
      ]);
    } else if (["refund", "partial", "reverse"].includes(type)) {
      const paid = payments[pick % payments.length];
      if (!paid) continue;
      paid.refunded = { refund: 1, partial: 0.5, reverse: 0 }[type];
      events.push([
        refund({ payment: paid.id, at: now, share: paid.refunded, reversed: type === "reverse" }),
      ]);
    } else {
      const renewing = purchases.filter(({ renews }) => renews);
      const purchase = renewing[pick % renewing.length];
      if (!purchase) continue;
      if (type === "change") purchase.product = purchase.product === "pro" ? "team" : "pro";
      if (type === "renew" || type === "change") {
        newPeriod(purchase);
        continue;
      }
      if (type === "cancel" || type === "uncancel") purchase.willRenew = type === "uncancel";
      if (type === "fail")
        Object.assign(purchase, { status: "billing_retry", graceEndsAt: now + 7 * DAY });
      if (type === "expire") purchase.status = "expired";
      events.push([report(purchase)]);
    }
  }

  const accessUntil = ({
    payment,
    status,
    graceEndsAt,
    renews,
    start,
    end,
    willRenew,
    product,
  }) => {
    if (payment.refunded === 1 || status === "expired") return 0;
    if (status === "billing_retry") return graceEndsAt;
    if (!renews) return start + (CATALOGUE[product].durationMs ?? Infinity);
    return willRenew ? end + DAY : end;
  };
  const owned = (name) => purchases.filter(({ owner }) => same(owner, name));
  const inForce = (name, at) =>
    owned(name)
      .filter((each) => at < accessUntil(each))
      .map(({ product }) => CATALOGUE[product]);
  return {
    events,
    now,
    /** The times after the history at which some answer may change. */
    changes: [...new Set(purchases.map(accessUntil))]
      .filter((at) => at > now && at < Infinity)
      .sort((a, b) => a - b),
    purchaseIds: (name) =>
      owned(name)
        .map(({ id }) => id)
        .sort(),
    entitlements: (name, at) =>
      [...new Set(inForce(name, at).flatMap((each) => each.entitlements))].sort(),
    seats: (name, at) => Math.max(0, ...inForce(name, at).map((each) => each.limits?.seats ?? 0)),
    groups: [...new Set(groups.values())],
    coins: payments.reduce(
      (sum, { product, refunded }) =>
        sum + (CATALOGUE[product].credits?.coins ?? 0) * (1 - refunded),
      0,
    ),
  };
}

/** The events in a random order, some of them twice. */
export function deliveries(events) {
  return fc
    .subarray(events)
    .chain((repeats) =>
      fc.shuffledSubarray([...events, ...repeats], { minLength: events.length + repeats.length }),
    );
}
