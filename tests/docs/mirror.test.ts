// @vitest-environment node
// Runs the recipe of docs/hooks.md as it is printed, with its SQL on a real Postgres.
import { PGlite } from "@electric-sql/pglite";
import * as server from "convex/server";
import * as values from "convex/values";
import { convexTest } from "convex-test";
import { readFileSync } from "node:fs";
import { compileFunction } from "node:vm";
import ts from "typescript";
import { afterEach, expect, test, vi } from "vitest";
import * as client from "../../src/client/index.js";
import { advanceTime, register } from "../../src/test/index.js";
import { codeBlocks } from "../../scripts/markdown.js";

const PAGE = "docs/hooks.md";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

function documentedModules() {
  const modules = {
    "convex/server": server,
    "convex/values": values,
    "convex-entitlements": client,
    "./_generated/api": { components: server.componentsGeneric(), internal: server.anyApi },
    "./_generated/server": {
      internalAction: server.internalActionGeneric,
      internalMutation: server.internalMutationGeneric,
    },
  };
  for (const { path, code } of codeBlocks(PAGE)) {
    const source = ts.transpile(code, {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
    });
    const exports = (modules[path.replace("convex", ".").replace(".ts", "")] = {});
    const env = { SUPABASE_URL: "https://mirror.example" };
    compileFunction(source, ["exports", "require", "process"])(exports, (name) => modules[name], {
      env,
    });
  }
  return modules;
}

test("a write that lands late does not undo a newer one", async () => {
  const database = await PGlite.create();
  await database.exec(/```sql\n([^]*?)```/.exec(readFileSync(PAGE, "utf8"))[1]);
  const write = ({ id, new_version, new_active }) =>
    database.query("select mirror_entitlements(id => $1, new_version => $2, new_active => $3)", [
      id,
      new_version,
      new_active,
    ]);
  const mirrored = async () =>
    (await database.query("select user_id, active from entitlements")).rows;

  let late;
  vi.stubGlobal("fetch", async (_url, { body }) => {
    if (!late) {
      late = JSON.parse(body);
      return new Response(null, { status: 504 });
    }
    await write(JSON.parse(body));
    return new Response(null, { status: 204 });
  });
  vi.spyOn(console, "error").mockImplementation(() => undefined);
  vi.useFakeTimers();
  const modules = documentedModules();
  const { entitlements } = modules["./entitlements"];
  const t = convexTest(modules["./schema"].default, {
    "./_generated/api.js": async () => ({}),
    "./mirror.js": async () => modules["./mirror"],
  });
  register(t);
  const pro = { userId: "alice", entitlement: "pro" };

  await t.mutation((ctx) => entitlements.grant(ctx, pro));
  await advanceTime(t, 60_000);
  expect(await mirrored()).toEqual([{ user_id: "alice", active: ["pro"] }]);

  await t.mutation((ctx) => entitlements.revoke(ctx, pro));
  await advanceTime(t, 60_000);
  expect(late.new_active).toEqual(["pro"]);
  await write(late);
  expect(await mirrored()).toEqual([{ user_id: "alice", active: [] }]);
  await database.close();
});
