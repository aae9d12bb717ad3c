// A store whose webhooks are facts, for testing the component with no adapter in between.
import { createApp, DAY, START } from "./app.js";

export const MONTH = 30 * DAY;

export const PRODUCTS = {
  pro: { entitlements: ["pro"], ids: { shop: "pro_id" } },
  team: { entitlements: ["pro", "team"], ids: { shop: "team_id" } },
  pass: { entitlements: ["pro"], durationMs: 7 * DAY, ids: { shop: "pass_id" } },
};

export const factStore = (more = {}) => ({
  authenticate: async () => ({ type: "facts" }),
  translate: (body) => JSON.parse(body),
  ...more,
});

/** An app with one store, `shop`. `send(...facts)` posts one event. */
export function createShop({ store, options, ...rest } = {}) {
  const app = createApp({
    stores: { shop: factStore(store) },
    options: { products: PRODUCTS, ...options },
    ...rest,
  });
  app.post = async (translation, name = "shop") => {
    const body = JSON.stringify(translation);
    const response = await app.t.fetch(`/webhooks/${name}`, { method: "POST", body });
    if (!response.ok) throw new Error(await response.text());
    const [event] = await app.events();
    if (event.status === "failed" || (event.status === "pending" && !translation.lookUps)) {
      throw new Error(event.reason);
    }
  };
  app.send = (...facts) => app.post({ facts: facts.flat() });
  return app;
}

export const claim = (reference, at = START, more = {}) => ({
  reference,
  at,
  setBy: "server",
  ...more,
});

export const item = (id = "pro_id", startsAt = START, expiresAt = startsAt + MONTH) => ({
  ids: [id],
  startsAt,
  expiresAt,
});

/** `user: null` names no owner. Other fields go into the snapshot. */
export function subscription({ id = "sub", user = "alice", at = START, owner, ...snapshot } = {}) {
  return {
    kind: "subscription",
    id,
    owner: owner ?? (user ? claim(user, at) : undefined),
    snapshot: { version: { at }, sandbox: false, items: [item()], ...snapshot },
  };
}

/** Without `subscription`, it is a purchase of its own. Other fields go into the report. */
export function payment({ id = "pay", aliases, subscription, user, at = START, ...report } = {}) {
  return {
    kind: "payment",
    id,
    aliases,
    subscription,
    owner: user ? claim(user, at) : undefined,
    report: {
      version: { at },
      sandbox: false,
      status: "paid",
      date: at,
      amountMicros: 10_000_000,
      currency: "USD",
      lines: [item("pro_id", at, subscription ? undefined : "one_time")],
      ...report,
    },
  };
}

export function refund({ payment = "pay", id = "refund", at = START, ...rest } = {}) {
  return { kind: "refund", payment, refund: { id, version: { at }, date: at, ...rest } };
}
