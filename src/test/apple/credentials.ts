import { exportPKCS8 } from "jose";
import { createChain, createKeys, type Chain } from "./chain.js";

/** The simulator's root and API key, under the names that the guide's `convex/stores.ts` reads. */
export type AppleTestEnv = Record<
  "APPLE_ROOT_CERTIFICATE" | "APPLE_ISSUER_ID" | "APPLE_KEY_ID" | "APPLE_PRIVATE_KEY",
  string
>;

export type Credentials = { chain: Chain; apiKey: CryptoKey; env: AppleTestEnv };

let made: Promise<Credentials> | undefined;

/** Made once, since an app's modules read their options once for all the tests of a file. */
export function credentials(): Promise<Credentials> {
  return (made ??= create());
}

/** The variables that make an app trust `simulateApple`. Set them before its modules load. */
export async function appleTestEnv(): Promise<AppleTestEnv> {
  return { ...(await credentials()).env };
}

async function create(): Promise<Credentials> {
  const [chain, keys] = await Promise.all([createChain(), createKeys("P-256")]);
  return {
    chain,
    apiKey: keys.publicKey,
    env: {
      APPLE_ROOT_CERTIFICATE: chain[2].certificate,
      APPLE_ISSUER_ID: crypto.randomUUID(),
      APPLE_KEY_ID: "SIMULATED0",
      APPLE_PRIVATE_KEY: await exportPKCS8(keys.privateKey),
    },
  };
}
