// @vitest-environment node
import { convexTest } from "convex-test";
import { expect, test } from "vitest";
import { createWorld } from "./world.js";

test("the backend has the world's clock and network, and nothing else does", async () => {
  const realFetch = fetch;
  const t = convexTest({ modules: { "./_generated/api.js": async () => ({}) } });
  const world = createWorld(t, Date.UTC(2001, 0, 1), async () => new Response("simulated"));

  const inside = await world.run(() =>
    t.action(async () => [new Date().getUTCFullYear(), await (await fetch("data:,real")).text()]),
  );
  expect(inside).toEqual([2001, "simulated"]);
  expect(new Date().getUTCFullYear()).toBeGreaterThan(2001);
  expect(fetch).toBe(realFetch);
});
