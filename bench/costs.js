// A month on Convex, on paper. docs/benchmark.md states these assumptions and the prices' source.
import { sum, table, whole } from "./tables.js";

const SUBSCRIBERS = [1000, 100_000, 10_000_000];
const CHURN = 0.05;
const CHECKS = 100;
const MONTHS_OF_HISTORY = 12;
/** The shares of events that name no one customer, and of subscribers deleted in a month. */
const UNATTRIBUTED = 0.01;
const DELETED = 0.001;

// The component's own: SWEEP_MINUTES, HORIZON, PRUNE_AT_ONCE and a step of `walk`.
const SWEEPS = 30 * 24 * 4;
const HORIZONS = 30 * 24 * 2;
const PRUNED_PER_STEP = 25;
const ROWS_PER_STEP = 50;

const GIB = 2 ** 30;
const SECONDS = 30 * 24 * 3600;

const FREE = { calls: 1e6, storage: 0.5 * GIB, traffic: GIB };
const INCLUDED = { calls: 25e6, storage: 50 * GIB, traffic: 50 * GIB };
const DOLLARS = { calls: 2 / 1e6, storage: 0.2 / GIB, traffic: 0.2 / GIB };
const SEAT = 25;

function month({ idle, join, check, renewal, leave }, subscribers) {
  const lives = (key) =>
    subscribers * ((1 - CHURN) * renewal[key] + CHURN * (join[key] + leave[key]));
  const total = (key) => lives(key) + subscribers * CHECKS * check[key] + SWEEPS * idle[key];
  const events = lives("events");
  const searched = subscribers * DELETED * events * UNATTRIBUTED;
  return {
    calls: total("calls") + events / PRUNED_PER_STEP,
    storage: subscribers * join.kept + MONTHS_OF_HISTORY * lives("kept") + lives("logged"),
    // Pruning reads each event, and deleting it counts as a read and a write.
    traffic: total("bytes") + 3 * lives("eventBytes"),
    events,
    searchCalls: searched / ROWS_PER_STEP,
    searchTraffic: (searched * lives("eventBytes")) / events,
  };
}

const price = (used) =>
  SEAT +
  sum(Object.keys(DOLLARS).map((key) => Math.max(0, used[key] - INCLUDED[key]) * DOLLARS[key]));

const short = (number) => number.toLocaleString("en-US", { maximumSignificantDigits: 2 });
const fitsFree = (used) => Object.keys(FREE).every((key) => used[key] <= FREE[key]);

function bill(store, usage) {
  return SUBSCRIBERS.map((subscribers) => {
    const used = month(usage, subscribers);
    return [
      store,
      whole(subscribers),
      short(used.calls / 1e6),
      short(used.storage / GIB),
      short(used.traffic / GIB),
      fitsFree(used) ? "free" : `$${short(price(used))}`,
    ];
  });
}

/** The allowance of the free plan that runs out first, and at how many subscribers. */
function firstLimit(usage) {
  const [none, one] = [month(usage, Number.EPSILON), month(usage, 1)];
  const [{ key, at }] = Object.keys(FREE)
    .map((key) => ({ key, at: (FREE[key] - none[key]) / (one[key] - none[key]) }))
    .sort((a, b) => a.at - b.at);
  return `${key}, at about ${short(at)} subscribers`;
}

export function estimate({ revenuecat, stripe }) {
  const row = (name, figure) => [
    name,
    ...SUBSCRIBERS.map((n) => short(figure(n, month(stripe, n)))),
  ];
  return [
    table(
      ["Store", "Subscribers", "Calls, millions", "Storage, GiB", "Traffic, GiB", "Price"],
      [...bill("RevenueCat", revenuecat), ...bill("Stripe", stripe)],
    ),
    `The free plan's first limit is ${firstLimit(revenuecat)} through RevenueCat, and ${firstLimit(stripe)} through Stripe.`,
    table(
      ["Background work, through Stripe", ...SUBSCRIBERS.map(whole)],
      [
        row("Pending jobs, if every period ended with a timer", (n) => Math.ceil(n / HORIZONS)),
        row(
          "Seconds that a pruning step may take",
          (_, used) => SECONDS / (used.events / PRUNED_PER_STEP),
        ),
        row(
          "Steps to apply a changed catalogue",
          (n) => (n * (1 + CHURN * MONTHS_OF_HISTORY)) / ROWS_PER_STEP,
        ),
        row("Deletions' search: calls a month", (_, used) => Math.ceil(used.searchCalls)),
        row(
          "Deletions' search: GiB read a month",
          (_, used) => Math.ceil((100 * used.searchTraffic) / GIB) / 100,
        ),
      ],
    ),
  ].join("\n\n");
}
