import { afterEach, beforeAll, expect, test } from "vitest";
import { api } from "../../example/convex/_generated/api.js";
import { ENVIRONMENT } from "../../example/simulator/stores.js";
import { openDashboard, spoilQueries } from "../support/dashboard.js";
import { PATIENTLY, startSimulator, watch } from "../support/simulator.js";
import { launchChromium } from "./chromium.js";

let simulator, browser;
beforeAll(async () => {
  simulator = await startSimulator();
  return simulator.stop;
}, 240_000);
beforeAll(async () => {
  browser = await launchChromium();
  return () => browser.close();
}, 120_000);

const tabs = [];
async function open(options) {
  tabs.push(await openDashboard(browser, simulator, options));
  return tabs.at(-1);
}
afterEach(async () => {
  const used = tabs.splice(0);
  for (const { page } of used) await page.close();
  expect(used.flatMap(({ trouble }) => trouble)).toEqual([]);
});

async function subscribe(userId) {
  const command = { type: "buy", store: "stripe", product: "pro_monthly", userId };
  return (await simulator.control(command)).purchases.at(-1).id;
}

const hasFocus = (locator) => locator.evaluate((element) => element.matches(":focus"));

test("a customer is found by user id, alias, account token, purchase id and payment id", async () => {
  const userId = "user_switcher";
  const client = simulator.connect("admin");
  const { accountTokens } = await simulator.control({ type: "accountToken", userId });
  const { subscriptions } = await client.query(api.admin.getProfile, { userId });
  const paginationOpts = { numItems: 3, cursor: null };
  const invoices = await client.query(api.admin.listInvoices, { userId, paginationOpts });
  const ids = [...subscriptions, ...invoices.page].map(({ id }) => id);
  expect(new Set(ids).size).toBe(5);

  const tab = await open();
  for (const id of [userId, " legacy_2041 ", accountTokens[userId], ...ids]) {
    await tab.find("no such id");
    await tab.sees("Nothing has that id");
    await tab.find(id);
    await tab.shows(userId);
  }
});

test("a revocation appears live in a second tab and reaches the customer, as does its lifting", async () => {
  await subscribe("live");
  const plans = watch(simulator.connect("live"), api.content.plan);
  const first = await open({ query: { customer: "live" } });
  const second = await open({ query: { customer: "live", user: "viewer" } });
  await second.sees("Has access.");
  second.page.on("load", () => second.trouble.push("It reloaded."));
  expect(await second.button(/Revoke|Grant|Sync|Transfer|Adjust|Replay/).count()).toBe(0);

  await first.button("Revoke pro").click();
  await first.confirm("Revoke", { Reason: "Shared their password" });
  for (const text of ["No access.", "Shared their password", "admin@example.com"])
    await second.sees(text);

  await first.button("Reinstate pro").click();
  await first.confirm("Reinstate", { Reason: "Appeal upheld" });
  await second.sees("Has access.");
  await expect.poll(() => plans, PATIENTLY).toEqual(["pro", "free", "pro"]);
});

test("staff can grant, adjust credits, sync and transfer", async () => {
  const id = await subscribe("giver");
  const tab = await open({ query: { customer: "giver" } });
  await tab.button("Grant access").click();
  await tab.confirm("Grant", { Entitlement: "beta", Days: "7", Reason: "Tester" });
  await tab.sees("Granted beta until");
  await tab.button("Adjust credits").click();
  await tab.confirm("Adjust", { Currency: "coins", Amount: "-2.5", Reason: "Correction" });
  await tab.sees("−2.5 coins");
  await tab.button("Sync").click();
  await tab.confirm("Sync", { Reason: "Missed webhook" });
  await tab.sees("Synced stripe.");
  await tab.button(`Transfer ${id}`).click();
  await tab.confirm("Transfer", { "To user id": "taker", Reason: "New account" });
  await tab.sees("No purchases");
  await tab.button("taker").click();
  await tab.shows("taker");
  await tab.sees("Has access.");
});

test("health leads to a failed event, which can be read and replayed", async () => {
  const tab = await open();
  await tab.button("Health").click();
  await tab.sees("Backfill of stripe");
  await tab.button("1 failed in revenuecat").click();
  await tab.page.locator("small.bad").waitFor();
  expect(await tab.page.locator("tbody tr").count()).toBe(1);
  await tab.button(/^Replay [\da-f]{8}-/).click();
  await tab.confirm("Replay");
  await tab.sees("It failed again.");
  await tab.button("Replay all failed").click();
  await tab.confirm("Replay");
  await tab.sees("queued for replay");
});

test("the event log goes on past its first page", async () => {
  for (let n = 0; n < 5; n++) await subscribe("busy");
  const tab = await open();
  await tab.button("Events").click();
  const rows = () => tab.page.locator("tbody tr").count();
  await expect.poll(rows, PATIENTLY).toBe(25);
  await tab.button("Show more").click();
  await expect.poll(rows, PATIENTLY).toBeGreaterThan(25);
});

test("someone who is not staff sees a calm message, and is sent no data", async () => {
  const frames = [];
  const before = (page) =>
    page.on("websocket", (ws) => ws.on("framereceived", ({ payload }) => frames.push(payload)));
  const tab = await open({ query: { user: "user_late", customer: "user_late" }, before });
  await tab.sees("This page is for support staff");
  expect(await tab.page.locator("button, input, table").count()).toBe(0);
  expect(frames.join()).toContain("not_authorized");
  expect(frames.join()).not.toContain("QueryUpdated");
  expect(await tab.violations()).toEqual([]);
});

test("markup in a user id, a reason or a payload stays text", async () => {
  const markup = (n) => `<img src="data:," onerror="alert(${n})">`;
  await subscribe(markup(1));
  await fetch(`${simulator.url}/webhooks/revenuecat`, {
    method: "POST",
    headers: { Authorization: ENVIRONMENT.REVENUECAT_AUTHORIZATION },
    body: JSON.stringify({ event: { id: markup(2), type: markup(3) } }),
  });
  const tab = await open();
  await tab.find(markup(1));
  await tab.shows(markup(1));
  await tab.button("Revoke pro").click();
  await tab.confirm("Revoke", { Reason: markup(4) });
  await tab.sees(markup(4));
  expect(await tab.page.locator("img").count()).toBe(0);
  await tab.button("Events").click();
  await tab.sees(markup(2));
  await tab.sees(markup(3));
  expect(await tab.page.locator("img").count()).toBe(0);
});

test("a dialog takes the focus, keeps it, wants a reason, and gives the focus back", async () => {
  const tab = await open({ query: { customer: "user_lifetime" } });
  const { keyboard } = tab.page;
  const first = tab.dialog.getByRole("checkbox");
  await tab.button("Revoke pro").press("Enter");
  await expect.poll(() => hasFocus(first), PATIENTLY).toBe(true);
  await keyboard.press("Shift+Tab");
  expect(await hasFocus(tab.button("Revoke"))).toBe(true);
  await keyboard.press("Tab");
  expect(await hasFocus(first)).toBe(true);

  await tab.dialog.getByLabel("Reason").fill("  ");
  await tab.button("Revoke").press("Enter");
  await tab.sees("Give a reason.");
  await keyboard.press("Escape");
  await tab.dialog.waitFor({ state: "detached" });
  await expect.poll(() => hasFocus(tab.button("Revoke pro")), PATIENTLY).toBe(true);
  await tab.sees("Has access.");
});

test("a part that fails says so calmly, leaves the rest, and can be tried again", async () => {
  let fate = "fail";
  const before = spoilQueries((name) => name.endsWith("listHistory") && fate);
  const tab = await open({ query: { customer: "user_switcher" }, before });
  await tab.sees("This could not be loaded");
  await tab.sees("Has access.");
  expect(await tab.page.getByText("a.ts").count()).toBe(0);
  fate = undefined;
  await tab.button("Try again").click();
  await tab.sees("Ticket 4182");
});

test("styles cross neither into the dashboard nor out of it", async () => {
  const tab = await open({ query: { customer: "user_late" } });
  await tab.shows("user_late");
  const looks = (element) => {
    const { color, font, letterSpacing, textTransform } = getComputedStyle(element);
    return [color, font, letterSpacing, textTransform];
  };
  const inside = async () => [
    await tab.button("Sync").evaluate(looks),
    await tab.page.locator(".summary").evaluate(looks),
  ];
  const plain = await inside();
  await tab.page.addStyleTag({
    content: "* { color: red !important; font: 30px serif; text-transform: uppercase }",
  });
  expect(await inside()).toEqual(plain);
  const outside = await tab.page.locator("h1").evaluate((h1) => {
    h1.className = "card";
    return getComputedStyle(h1).borderRadius;
  });
  expect(outside).toBe("0px");
});

test.each([
  ["light", 1200],
  ["dark", 1200],
  ["light", 360],
  ["dark", 360],
])("every screen passes axe and fits, in %s at %i pixels", async (colorScheme, width) => {
  const tab = await open({ colorScheme, viewport: { width, height: 800 } });
  async function check(text) {
    await tab.sees(text);
    await tab.settled();
    expect(await tab.violations()).toEqual([]);
    expect(await tab.page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(
      width,
    );
  }
  await check("Find a customer");
  await tab.find("user_switcher");
  await tab.page.getByText("Timeline as text").click();
  await check(/^Refund: /);
  await tab.button("Grant access").click();
  await check("Never ends");
  await tab.button("Cancel").click();
  await tab.button("Events").click();
  await check("Replay all failed");
  await tab.button("Health").click();
  await check("Nobody owns");
});
