// @vitest-environment node
import { ConvexClient } from "convex/browser";
import { anyApi } from "convex/server";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { PATIENTLY, watch } from "../../tests/support/simulator.js";
import { serveSync } from "./sync.js";

/** Convex's client on a backend of one number, to which a mutation or an action adds. */
async function connect() {
  const seen = { count: 0n, reads: 0, polls: 0 };
  const backend = {
    version: async () => (seen.polls++, seen.count),
    call: async ({ type, args }) =>
      type === "query" ? (seen.reads++, seen.count) : (seen.count += args.by),
  };
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  server.on("connection", (socket) => serveSync(socket, backend));
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const client = new ConvexClient(url, { webSocketConstructor: WebSocket });
  onTestFinished(() => client.close().then(() => server.close()));
  const answers = watch(client, anyApi.counter.read);
  await expect.poll(() => answers, PATIENTLY).toEqual([0n]);
  return { client, seen, answers };
}

test("when a mutation returns, the client's queries already show it", async () => {
  const { client, answers } = await connect();
  expect(await client.mutation(anyApi.counter.add, { by: 2n })).toBe(2n);
  expect(answers).toEqual([0n, 2n]);
});

test("an action returns its result, and its commits reach the client", async () => {
  const { client, answers } = await connect();
  expect(await client.action(anyApi.counter.add, { by: 3n })).toBe(3n);
  await expect.poll(() => answers, PATIENTLY).toEqual([0n, 3n]);
});

test("a query does not run again because time passed", async () => {
  const { seen } = await connect();
  const { reads, polls } = seen;
  await expect.poll(() => seen.polls, PATIENTLY).toBeGreaterThan(polls + 3);
  expect(seen.reads).toBe(reads);
});
