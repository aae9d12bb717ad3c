// All that a 1 MiB webhook allocates, garbage included, which its peak cannot exceed. Needs the flags
// in index.js: with so large a nursery, nothing is collected during the request.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import { GCProfiler } from "node:v8";
import { decode } from "../src/stores/apple/payloads.js";
import { simulateApple } from "../src/test/apple/index.js";
import { deploy, loadAll } from "./subjects.js";
import { signedByStripe, signUp } from "./world.js";

const MIB = 1024 * 1024;

/** Copies of an object that come to just under `bytes` as JSON. */
const padding = (object, bytes) =>
  Array(Math.floor(bytes / (JSON.stringify(object).length + 1))).fill(object);

async function largeRequest(store, apple) {
  if (store === "apple") {
    apple.hold();
    await apple.subscribe({ userId: randomUUID(), productId: "monthly" });
    const init = await apple.release()[0].request();
    const payload = decode(JSON.parse(init.body).signedPayload);
    const room = ((MIB - init.body.length) * 3) / 4 - 100;
    const extra = padding(decode(payload.data.signedTransactionInfo), room);
    const signedPayload = await apple.sign({ ...payload, extra });
    return { ...init, body: JSON.stringify({ signedPayload }) };
  }
  const init = await (await signUp(store, randomUUID())).request();
  const json = JSON.parse(init.body);
  const object = json.event ?? json.data.object;
  object.extra = padding({ ...object }, MIB - init.body.length - 100);
  const body = JSON.stringify(json);
  return store === "stripe" ? signedByStripe(body) : { ...init, body };
}

async function allocated(action) {
  const used = () => process.memoryUsage().heapUsed + process.memoryUsage().external;
  // The second collection waits for the first one's buffers to be freed.
  globalThis.gc();
  globalThis.gc();
  const profiler = new GCProfiler();
  profiler.start();
  const before = used();
  const { status } = await action();
  const bytes = used() - before;
  assert.deepEqual(profiler.stop().statistics, [], "A collection hid some of the memory.");
  return { mib: bytes / MIB, status };
}

/** Runs the HTTP action as Convex does, against a backend that only answers. */
async function routeAlone({ outside, path }, init) {
  const real = globalThis.Convex;
  const asyncSyscall = async (operation) =>
    JSON.stringify(operation.endsWith("createFunctionHandle") ? "function://worker" : {});
  globalThis.Convex = { asyncSyscall };
  const [action] = outside.http.default.lookup(path, "POST");
  const request = new globalThis.Request(`https://app.convex.site${path}`, init);
  const result = await allocated(() => action.invokeHttpAction(request));
  globalThis.Convex = real;
  return result;
}

export async function measure(store) {
  const apple = await simulateApple(undefined, { bundleId: "com.example" });
  process.env.APPLE_ROOT_CERTIFICATE = apple.env.APPLE_ROOT_CERTIFICATE;
  const requests = [await largeRequest(store, apple), await largeRequest(store, apple)];
  for (const init of requests) {
    init.body = Buffer.from(init.body);
    assert(init.body.length > 0.99 * MIB && init.body.length <= MIB);
  }
  const results = [];
  for (const subject of await loadAll(store)) {
    const app = await deploy(subject);
    let result;
    // The first request pays for Node loading its own parts.
    for (const init of requests) {
      const route = await routeAlone(subject, init);
      result = { route, whole: await allocated(() => app.t.fetch(subject.path, init)) };
    }
    results.push(result);
  }
  return results;
}
