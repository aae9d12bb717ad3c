// The results as Markdown. Each verdict is worked out from the figures beside it.

/** Customers in the database. */
export const SIZES = [1000, 10_000];

export const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
export const whole = (number) => Math.round(number).toLocaleString("en-US");

export function table(head, rows) {
  const lines = [head, head.map(() => "---"), ...rows];
  return lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

const NONE = "–";
const yesNo = (value) => (value ? "yes" : "no");
const kilobytes = (bytes) => (bytes / 1000).toFixed(1);
const mebibytes = ({ mib, status }) => mib.toFixed(1) + (status === 200 ? "" : ` (${status})`);

/** Reads, writes and calls, combined over a renewal's webhooks. */
const combine = (webhooks, how) => [0, 1, 2].map((at) => how(webhooks.map((each) => each[at])));
const dearest = ({ short, long }) =>
  combine([...short.renewal, ...long.renewal], (n) => Math.max(...n));
const checkReads = ({ short, long }) => `${short.check} and ${long.check}`;
const expiryReads = ({ short, long }) => `${short.expiry} and ${long.expiry}`;

const verdict = (target, isMet) => `${target}: ${isMet ? "met" : "**missed**"}`;

export function comparison({ orders, counts, memory, times, bundles }) {
  /** `holds` must be true of this component through both stores. */
  const row = (measure, { revenuecat, stripe }, show, target, holds) => [
    measure,
    ...[...revenuecat, ...stripe].map(show),
    target ? verdict(target, holds(revenuecat[0]) && holds(stripe[0])) : "",
  ];
  const mapped = (pick) => ({ revenuecat: pick("revenuecat"), stripe: pick("stripe") });
  const largest = mapped((store) => counts[store].map(({ bySize }) => bySize.at(-1)));
  const share = (stories, key) => sum(stories.map((story) => Number(story[key])));
  const time = (measure, key) =>
    row(
      measure,
      mapped((store) => [times[store][key], 1]),
      (n) => n.toFixed(2),
      "at most 1",
      (n) => n <= 1,
    );

  const peers = table(
    ["", "This, RevenueCat", "convex-revenuecat", "This, Stripe", "@convex-dev/stripe", "Target"],
    [
      row(
        "Stories that end right in the order sent",
        orders,
        (all) => `${share(all, "inOrder")} of ${all.length}`,
      ),
      row(
        "Delivery orders that end right",
        orders,
        (all) => `${share(all, "right")} of ${share(all, "orders")}`,
        "all",
        (all) => share(all, "right") === share(all, "orders"),
      ),
      row(
        "Reads by a check, with 1 and 100 past purchases",
        largest,
        checkReads,
        "1 and 1",
        ({ short, long }) => short.check === 1 && long.check === 1,
      ),
      row(
        "A check reads the clock",
        largest,
        ({ long }) => yesNo(long.readsClock),
        "no",
        ({ long }) => !long.readsClock,
      ),
      row(
        "A renewal re-runs gated queries",
        largest,
        ({ long }) => yesNo(long.rerun),
        "no",
        ({ long }) => !long.rerun,
      ),
      row(
        "A renewal webhook's reads, writes, calls",
        largest,
        (each) => dearest(each).join(", "),
        "at most 10, 5, 3",
        (each) => dearest(each).every((n, at) => n <= [10, 5, 3][at]),
      ),
      row("The same, for all of a renewal's webhooks", largest, ({ long }) =>
        combine(long.renewal, sum).join(", "),
      ),
      row(
        "Reads by an expiry, with 1 and 100 past purchases",
        largest,
        expiryReads,
        "the same",
        ({ short, long }) => short.expiry === long.expiry,
      ),
      row(
        "Accepted, of 1,000 webhooks in a minute",
        counts,
        ({ burst }) => whole(burst.accepted),
        "all",
        ({ burst }) => burst.accepted === 1000,
      ),
      row(
        "Written documents that those customers share",
        counts,
        ({ burst }) => burst.shared,
        "none",
        ({ burst }) => burst.shared === 0,
      ),
      row(
        "Code loaded by a check, KB",
        bundles,
        ({ check }) => kilobytes(check),
        "under 14",
        ({ check }) => check < 14_000,
      ),
      [
        ...row("Code of the route, KB", bundles, ({ route }) => kilobytes(route)).slice(0, -1),
        verdict("Stripe under 60", bundles.stripe[0].route < 60_000),
      ],
      row("Code of the mutations behind it, KB", bundles, ({ mutation }) => kilobytes(mutation)),
      time("Time of a check, modules kept", "loaded"),
      time("Time of a check, modules evaluated afresh", "afresh"),
      row(
        "A 1 MiB webhook: the route's memory, MiB",
        memory,
        ({ route }) => mebibytes(route),
        "under 16",
        ({ route }) => route.mib < 16,
      ),
      row("The same, with the mutation and convex-test", memory, (each) => mebibytes(each.whole)),
    ],
  );

  const [{ route, whole: all }] = memory.apple;
  const verifying = (measure, { time, certificates }) => [
    [`Time to verify, ${measure}`, time.toFixed(2), "1.00", verdict("at most 1", time <= 1)],
    ["Certificate signatures checked for it", ...certificates, ""],
  ];
  const apple = table(
    ["An Apple notification with two nested parts", "This", "Apple's library", "Target"],
    [
      ...verifying("under the built-in intermediate", times.apple.usual),
      ...verifying("under any other", times.apple.unknown),
      [
        "At 1 MiB: the route's memory, MiB",
        mebibytes(route),
        NONE,
        verdict("under 16", route.mib < 16),
      ],
      ["The same, with the mutation and convex-test", mebibytes(all), NONE, ""],
    ],
  );

  const names = ["this component", "convex-revenuecat", "this component", "@convex-dev/stripe"];
  const misses = [...orders.revenuecat, ...orders.stripe].flatMap((stories, at) => {
    const wrong = stories.filter((story) => story.right < story.orders);
    const list = wrong.map(
      (story) => `${story.name} (${story.orders - story.right} of ${story.orders})`,
    );
    return wrong.length > 0 ? `Orders that end wrong in ${names[at]}: ${list.join("; ")}.` : [];
  });
  return [peers, misses.join(" "), apple].join("\n\n");
}

export function scale({ counts }) {
  const subjects = [...counts.revenuecat, ...counts.stripe];
  const measures = {
    "Reads by a check": checkReads,
    "A renewal webhook": (each) => dearest(each).join(", "),
    "Reads by an expiry": expiryReads,
  };
  return table(
    [
      "",
      "Customers",
      "This, RevenueCat",
      "convex-revenuecat",
      "This, Stripe",
      "@convex-dev/stripe",
    ],
    Object.entries(measures).flatMap(([name, show]) =>
      SIZES.map((size, at) => [
        name,
        whole(size),
        ...subjects.map(({ bySize }) => show(bySize[at])),
      ]),
    ),
  );
}
