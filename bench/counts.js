// Documents and calls, in a database that already holds many customers.
import assert from "node:assert/strict";
import { DAY, HOUR, MINUTE } from "../src/core/time.js";
import { deploy, loadAll } from "./subjects.js";
import { openStore, range, signUp, skip, skipTo } from "./world.js";

const BURST = 1000;

const counts = ({ read, written, calls }) => [read.length, written.length, calls];

/**
 * Returns a function that adds customers by copying the rows of one who came through the route,
 * which is ten times quicker. A text field that tells two real customers apart gets a suffix.
 */
async function copier(app, signUps) {
  await app.deliver(signUps);
  const models = Object.entries(await app.dump())
    // convex-revenuecat's cron would have deleted its rate limiter's rows.
    .filter(([table, rows]) => rows.length === 2 && table !== "rateLimits")
    .map(([table, [other, row]]) => ({ table, other, row }));
  const copy = async (ctx, suffix) => {
    const copies = new Map();
    const idOfCopy = async ({ table, other, row: { _id, _creationTime, ...fields } }) => {
      if (copies.has(_id)) return copies.get(_id);
      for (const [key, value] of Object.entries(fields)) {
        if (typeof value !== "string" || value === other[key]) continue;
        const named = models.find(({ row }) => row._id === value);
        fields[key] = named ? await idOfCopy(named) : value + suffix;
      }
      return copies.set(_id, await ctx.db.insert(table, fields)).get(_id);
    };
    for (const model of models) await idOfCopy(model);
  };
  let customers = signUps.length;
  return async (size) => {
    while (customers < size) {
      await app.inside(async (ctx) => {
        for (const _ of range(Math.min(500, size - customers))) await copy(ctx, ` ${++customers}`);
      });
    }
    const { read } = await app.meter(() => app.has(`model ${size}`));
    assert(read.length > 0, "A check cannot find the copies.");
  };
}

async function readsClock(app, userId) {
  let hasRead = false;
  const watched = (query) =>
    Object.assign(() => undefined, query, {
      _handler(...args) {
        // convex-test keeps an assignment to a global inside the function that makes it.
        globalThis.Date = new Proxy(Date, {
          get(real, key) {
            hasRead ||= key === "now";
            return real[key];
          },
          construct(Real, values) {
            hasRead ||= values.length === 0;
            return new Real(...values);
          },
        });
        return query._handler(...args);
      },
    });
  app.intercept = (module) =>
    new Proxy({}, { get: (_, name) => module[name] && watched(module[name]) });
  await app.has(userId);
  app.intercept = undefined;
  return hasRead;
}

/** One customer's check, renewal and expiry, after some subscriptions that have ended. */
async function follow(storeName, apps, userId, past) {
  const store = openStore(storeName);
  const each = async (action) => {
    const results = [];
    for (const app of apps) results.push(await action(app));
    return results;
  };
  const send = () => {
    const webhooks = store.take();
    return each(async (app) => {
      const usages = [];
      for (const webhook of webhooks.filter(app.takes))
        usages.push(await app.meter(() => app.deliver([webhook])));
      return usages;
    });
  };
  const check = (app, expected) =>
    app.meter(async () => assert.equal(await app.has(userId), expected));

  for (const index of range(past)) {
    // convex-revenuecat keeps one row per product. RevenueCat's events name their own entitlements.
    const old = await store.subscribe(
      userId,
      storeName === "revenuecat" ? `old ${index}` : "other",
    );
    skip(HOUR);
    await old.expire();
    await send();
    skip(2 * DAY);
  }
  const plan = await store.subscribe(userId);
  await send();
  const checks = await each((app) => check(app, true));
  const clocks = await each((app) => readsClock(app, userId));
  skipTo(plan.expiresAt);
  await plan.renew();
  const renewals = await send();
  skip(2 * DAY);
  await each((app) => check(app, true));
  await plan.expire();
  const expiries = await send();
  await each((app) => check(app, false));

  return apps.map((_, at) => {
    const written = renewals[at].flatMap((usage) => usage.written);
    return {
      check: checks[at].read.length,
      readsClock: clocks[at],
      rerun: checks[at].read.some((id) => written.includes(id)),
      renewal: renewals[at].map(counts),
      expiry: expiries[at].flatMap(({ read }) => read).length,
    };
  });
}

/** Also counts the documents that one customer's webhook writes and another's reads or writes. */
async function burst(subject, first, webhooks) {
  const app = await deploy(subject);
  await app.deliver([first]);
  skip(HOUR);
  const [written, shared, touchedBy] = [new Set(), new Set(), new Map()];
  let accepted = 0;
  for (const webhook of webhooks) {
    const usage = await app.meter(async () => (accepted += Number((await app.post(webhook)).ok)));
    for (const id of usage.written) written.add(id);
    for (const id of [...usage.read, ...usage.written]) {
      if ((touchedBy.get(id) ?? webhook) !== webhook) shared.add(id);
      touchedBy.set(id, webhook);
    }
    skip(MINUTE / BURST - 1);
  }
  return { accepted, shared: [...shared].filter((id) => written.has(id)).length };
}

export async function measure(store, ...sizes) {
  const subjects = await loadAll(store);
  const results = subjects.map(() => ({ bySize: [] }));

  const webhooks = [];
  for (const index of range(BURST + 1)) webhooks.push(await signUp(store, `user ${index}`));
  for (const [at, subject] of subjects.entries())
    results[at].burst = await burst(subject, webhooks[0], webhooks.slice(1));

  const apps = [];
  for (const subject of subjects) apps.push(await deploy(subject));
  const signUps = [await signUp(store, "first"), await signUp(store, "model")];
  const fillers = [];
  for (const app of apps) fillers.push(await copier(app, signUps));
  for (const size of sizes.map(Number)) {
    for (const fill of fillers) await fill(size);
    const short = await follow(store, apps, `short ${size}`, 1);
    const long = await follow(store, apps, `long ${size}`, 100);
    results.forEach(({ bySize }, at) => bySize.push({ short: short[at], long: long[at] }));
  }
  return results;
}
