// @vitest-environment node
import { customAction, customMutation, customQuery } from "convex-helpers/server/customFunctions";
import { actionGeneric, mutationGeneric, queryGeneric } from "convex/server";
import { build } from "esbuild";
import { describe, expect, test } from "vitest";
import { api, createApi, errorOf, OTHER_SECRET, SECRET } from "../../tests/support/api.js";
import { useFakeClock } from "../../tests/support/app.js";
import { item, subscription } from "../../tests/support/facts.js";
import { entitled } from "./index.js";

useFakeClock();

const PRO = { entitlement: "pro" };

async function readAll(caller, args = {}) {
  const read = (name, more) => caller.query(api.entitlements[name], { ...args, ...more });
  return {
    userId: await read("whoAmI"),
    pro: await read("hasEntitlement", PRO),
    names: (await read("listEntitlements")).map(({ entitlement }) => entitlement),
    projects: await read("getLimit", { limit: "projects" }),
    coins: await read("getBalance", { currency: "coins" }),
    tried: await read("hasHadTrial", { product: "team" }),
    offering: (await read("getOffering")).name,
  };
}
const NOTHING = { pro: false, names: [], projects: 3, coins: 0, tried: false, offering: "usual" };

describe("entitlements.api()", () => {
  test("answers for the caller alone, and is empty when signed out", async () => {
    const app = createApi();
    await app.send(subscription({ items: [{ ...item("team_id"), trial: true }] }));
    await app.write("adjustBalance", {
      userId: "alice",
      currency: "coins",
      amount: 5,
      reason: "Gift",
    });
    expect(await readAll(app.as("alice"))).toEqual({
      ...{ userId: "alice", pro: true, names: ["pro", "team"] },
      ...{ projects: 50, coins: 5, tried: true, offering: "usual" },
    });
    expect(await readAll(app.as("bob"))).toEqual({ ...NOTHING, userId: "bob" });
    expect(await readAll(app.as(null))).toEqual({ ...NOTHING, userId: null });
  });

  test("takes no user id from its caller", async () => {
    const query = createApi().t.query(api.entitlements.hasEntitlement, { ...PRO, userId: "alice" });
    await expect(query).rejects.toThrow(/Unexpected field `userId`/);
  });

  test("getUserId can name an organisation", async () => {
    const getUserId = async (ctx) => (await ctx.auth.getUserIdentity())?.org;
    const app = createApi({ callers: { getUserId } });
    await app.send(subscription({ user: "acme" }));
    expect(await readAll(app.as("bob", { org: "acme" }))).toMatchObject({
      userId: "acme",
      pro: true,
    });
    expect(await readAll(app.as("acme"))).toMatchObject({ userId: null, pro: false });
  });

  test("the access check reads one document", async () => {
    const app = createApi();
    await app.send(subscription());
    const counted = await app.as("alice").query(async (ctx) => ({
      active: await ctx.runQuery(api.entitlements.hasEntitlement, PRO),
      read: (await ctx.meta.getTransactionMetrics()).documentsRead.used,
    }));
    expect(counted).toEqual({ active: true, read: 1 });
  });

  test("a guest's secret counts only while signed out, and only if guests are on", async () => {
    const app = createApi({ callers: { guests: true } });
    const userId = await app.entitlements.getGuestId(SECRET);
    await app.send(subscription({ user: userId }));
    expect(await readAll(app.t, { guestSecret: SECRET })).toMatchObject({ userId, pro: true });
    expect(await readAll(app.t, { guestSecret: OTHER_SECRET })).toMatchObject(NOTHING);
    expect(await readAll(app.t, { guestSecret: userId })).toMatchObject(NOTHING);
    expect(await readAll(app.as("bob"), { guestSecret: SECRET })).toMatchObject(NOTHING);
    expect(await errorOf(readAll(app.t, { guestSecret: "short" }))).toMatchObject({
      code: "invalid_argument",
    });
    expect(await errorOf(readAll(createApi().t, { guestSecret: SECRET }))).toMatchObject({
      code: "not_signed_in",
    });
  });

  test("a subject that looks like a guest's id is refused", async () => {
    const app = createApi({ callers: { guests: true } });
    const caller = app.as(await app.entitlements.getGuestId(SECRET));
    expect(await errorOf(readAll(caller))).toMatchObject({ code: "not_authorized" });
  });

  test("a module that checks access loads nothing but the client and the core", async () => {
    const { metafile } = await build({
      entryPoints: ["src/client/index.ts"],
      external: ["convex"],
      bundle: true,
      metafile: true,
      write: false,
    });
    const folders = Object.keys(metafile.inputs).map((path) => path.split("/", 2).join("/"));
    expect(new Set(folders)).toEqual(new Set(["src/client", "src/core"]));
  });
});

describe.each([
  ["query", customQuery, queryGeneric],
  ["mutation", customMutation, mutationGeneric],
  ["action", customAction, actionGeneric],
])("a gated %s", (kind, custom, builder) => {
  function setUp(options) {
    const ran = [];
    const handler = async ({ userId }, args) => (ran.push(args), userId);
    const app = createApi({
      functions: ({ entitlements }) => ({
        paid: custom(builder, entitled(entitlements, "pro", options))({ args: {}, handler }),
      }),
    });
    return { app, ran, call: (user, args = {}) => app.as(user)[kind](api.own.paid, args) };
  }

  test("runs only with access, and is given the user", async () => {
    const { app, ran, call } = setUp();
    await app.send(subscription());
    expect(await errorOf(call(null))).toMatchObject({ code: "not_signed_in" });
    expect(await errorOf(call("bob"))).toMatchObject({ code: "not_entitled" });
    expect(ran).toEqual([]);
    expect(await call("alice")).toBe("alice");
  });

  test("can admit a guest, whose secret the handler never sees", async () => {
    const { app, ran, call } = setUp({ guests: true });
    const userId = await app.entitlements.getGuestId(SECRET);
    await app.send(subscription({ user: userId }));
    expect(await call(null, { guestSecret: SECRET })).toBe(userId);
    expect(await errorOf(call(null, { guestSecret: OTHER_SECRET }))).toMatchObject({
      code: "not_entitled",
    });
    expect(ran).toEqual([{}]);
  });
});
