// Times, as ratios: convex-test's milliseconds say little about Convex's.
import { Environment, SignedDataVerifier } from "@apple/app-store-server-library";
import * as server from "convex/server";
import * as values from "convex/values";
import { decodeProtectedHeader } from "jose";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { webcrypto, X509Certificate } from "node:crypto";
import { compileFunction } from "node:vm";
import { digest } from "../src/core/users.js";
import { verifyIntermediate } from "../src/stores/apple/certificates.js";
import { USUAL_INTERMEDIATE } from "../src/stores/apple/root.js";
import { apple } from "../src/stores/index.js";
import { simulateApple } from "../src/test/apple/index.js";
import { bundle } from "./bundles.js";
import { deploy, loadAll } from "./subjects.js";
import { range, signUp } from "./world.js";

function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** A check runs on one thread, and is too short for the CPU clock. */
const wallTime = () => Number(process.hrtime.bigint());

/** Our median time over theirs. They take turns call by call, and the first quarter warms up. */
async function ratio(actions, rounds, now) {
  const times = [[], []];
  for (const round of range(rounds)) {
    for (const side of round % 2 ? [0, 1] : [1, 0]) {
      const start = now();
      await actions[side]();
      if (round >= rounds / 4) times[side].push(now() - start);
    }
  }
  const [ours, theirs] = times.map((each) => each.sort((a, b) => a - b)[each.length >> 1]);
  return ours / theirs;
}

/** Compiles a module once, and returns a function that evaluates it afresh. */
async function evaluator(path) {
  const run = compileFunction((await bundle(path, "cjs")).text, ["module", "require"]);
  return () => {
    const module = {};
    run(module, (name) => ({ "convex/server": server, "convex/values": values })[name]);
    return module.exports;
  };
}

async function checks(store) {
  const webhook = await signUp(store, "alice");
  const subjects = await loadAll(store);
  const apps = [];
  for (const subject of subjects) apps.push(await deploy(subject));
  for (const app of apps) await app.deliver([webhook]);
  const actions = apps.map((app) => async () => assert(await app.has("alice")));
  const loaded = await ratio(actions, 1200, wallTime);
  for (const [at, { gate, component, checkModule }] of subjects.entries()) {
    const modules = {
      gate: await evaluator(gate),
      [checkModule]: await evaluator(`${component}/${checkModule}.js`),
    };
    apps[at].intercept = (_, name) => modules[name]();
  }
  return { loaded, afresh: await ratio(actions, 1200, wallTime) };
}

/** How many calls of a method `action` makes. */
async function count(object, method, action, isCounted = () => true) {
  const real = object[method];
  let calls = 0;
  object[method] = function (...args) {
    if (isCounted(...args)) calls++;
    return real.apply(this, args);
  };
  await action();
  object[method] = real;
  return calls;
}

async function notifications() {
  const store = await simulateApple(undefined, { bundleId: "com.example" });
  store.hold();
  await store.subscribe({ productId: "monthly" });
  const { body } = await store.release()[0].request();
  const { bundleId, appAppleId, rootCertificates } = store.options;

  const ours = (rootCertificates) => () =>
    apple({ bundleId, appAppleId, rootCertificates }).authenticate({ body }, { now: Date.now() });
  const roots = rootCertificates.map((root) => Buffer.from(root, "base64"));
  const library = new SignedDataVerifier(
    roots,
    false,
    Environment.PRODUCTION,
    bundleId,
    appAppleId,
  );
  const theirs = async () => {
    const { data } = await library.verifyAndDecodeNotification(JSON.parse(body).signedPayload);
    await library.verifyAndDecodeTransaction(data.signedTransactionInfo);
    await library.verifyAndDecodeRenewalInfo(data.signedRenewalInfo);
  };
  // The authorities' keys are P-384, and the leaf's is P-256.
  const byAuthority = (_, key) => key.algorithm.namedCurve === "P-384";
  const compare = async (action) => ({
    time: await ratio([action, theirs], 120, cpuTime),
    certificates: [
      await count(webcrypto.subtle, "verify", action, byAuthority),
      await count(X509Certificate.prototype, "verify", theirs),
    ],
  });
  const unknown = await compare(ours(rootCertificates));

  // Only Apple can sign under its own intermediate, so the simulator's takes its place.
  const [, intermediate] = decodeProtectedHeader(JSON.parse(body).signedPayload).x5c;
  USUAL_INTERMEDIATE.digest = await digest(intermediate);
  USUAL_INTERMEDIATE.subject = await verifyIntermediate(intermediate, rootCertificates);
  return { unknown, usual: await compare(ours(undefined)) };
}

export async function measure() {
  return {
    apple: await notifications(),
    revenuecat: await checks("revenuecat"),
    stripe: await checks("stripe"),
  };
}
