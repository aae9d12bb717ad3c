import { expect, test } from "vitest";
import { FIRST_PAGE, MINUTE, SECOND, START, useFakeClock } from "../../../tests/support/app.js";
import { observe } from "../../../tests/support/orders.js";
import { connected, PRO } from "../../../tests/support/revenuecat.js";

const USERS = Array.from({ length: 12 }, (_, index) => `user ${index}+`);
const products = { pack: { credits: { coins: 1 }, ids: { revenuecat: "pack" } } };

async function withSubscribers() {
  const setUp = connected();
  await setUp.unheard(async () => {
    for (const userId of USERS) await setUp.store.subscribe({ ...PRO, userId });
  });
  return setUp;
}
const holders = async (app) => (await Promise.all(USERS.map((id) => app.has(id)))).filter(Boolean);

useFakeClock();

test("a backfill reads every page, and is safe to repeat", async () => {
  const { app, api, backfill } = await withSubscribers();
  expect(await backfill()).toMatchObject({ status: "done", imported: 12, failed: 0 });
  expect(await holders(app)).toHaveLength(12);
  expect(api.calls.filter((url) => url.includes("/products/"))).toHaveLength(1);
  const before = await observe(app, USERS);
  await app.advance(MINUTE);
  await backfill();
  expect(await observe(app, USERS)).toEqual(before);
});

test("it brings aliases, attributes that are not personal, and the experiment", async () => {
  const { app, store, backfill } = connected();
  store.hold();
  const { userId: guestId } = await store.buy({ ...PRO, userId: undefined });
  store.signIn({ guestId, userId: "alice" });
  store.setAttributes({ userId: "alice", attributes: { $email: "a@example.com", plan: "gold" } });
  await store.enroll({ userId: "alice", experiment: "price", variant: "b" });
  await backfill();
  expect(await app.read("getCustomer", { userId: guestId })).toMatchObject({
    userId: "alice",
    attributes: [{ key: "plan", value: "gold", updatedAt: START }],
    enrollments: [{ experiment: "price", variant: "b" }],
  });
  expect(await app.get("alice")).toMatchObject({ active: true, expiresAt: null });
});

test("it reads every page of one customer's purchases", async () => {
  const { app, store, backfill } = connected({ options: { products } });
  store.hold();
  for (let count = 0; count < 101; count++) await store.buy({ userId: "alice", productId: "pack" });
  await backfill();
  expect(await app.read("getBalance", { userId: "alice", currency: "coins" })).toBe(101);
});

test("a customer who cannot be read is reported, and holds up no other", async () => {
  const { app, api, backfill } = await withSubscribers();
  api.edit = (item) => (item.customer_id === USERS[3] ? { ...item, gives_access: "yes" } : item);
  const { importId, ...progress } = await backfill();
  expect(progress).toMatchObject({ status: "done", imported: 11, failed: 1 });
  const { page } = await app.act("listImportFailures", { importId, paginationOpts: FIRST_PAGE });
  expect(page).toEqual([{ item: USERS[3], reason: expect.stringContaining("gives_access") }]);
  expect(await holders(app)).toHaveLength(11);
});

test("it waits as long as a 429 asks, and goes on from its page", async () => {
  const { app, api, backfill } = await withSubscribers();
  const busy = () => new Response("", { status: 429, headers: { "Retry-After": "600" } });
  api.answer = (url) => (url.includes("starting_after") ? busy() : undefined);
  const { importId } = await backfill();
  api.answer = undefined;
  await app.advance(599 * SECOND);
  expect(await holders(app)).toHaveLength(10);
  await app.advance(30 * MINUTE);
  expect(await app.act("getImport", { importId })).toMatchObject({ status: "done", imported: 12 });
});
