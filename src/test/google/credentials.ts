import { exportJWK, exportPKCS8, generateKeyPair, type JWK } from "jose";

/** The options of `google()` that a real app keeps in environment variables. */
export type GoogleCredentials = {
  serviceAccountKey: string;
  push: { audience: string; serviceAccountEmail: string };
};

export type Keys = {
  credentials: GoogleCredentials;
  /** Checks what the app's service account signs. */
  account: { email: string; publicKey: CryptoKey };
  /** Signs as Google. */
  signer: { privateKey: CryptoKey; jwk: JWK };
};

let keys: Promise<Keys> | undefined;

/** Made once, since RSA keys are slow to make and an app reads its options only once. */
export function sharedKeys(): Promise<Keys> {
  return (keys ??= makeKeys());
}

/** The throwaway credentials that every simulated Google Play accepts. */
export async function googleCredentials(): Promise<GoogleCredentials> {
  return (await sharedKeys()).credentials;
}

async function makeKeys(): Promise<Keys> {
  const [account, signer] = await Promise.all([
    generateKeyPair("RS256", { extractable: true }),
    generateKeyPair("RS256"),
  ]);
  const email = "play-api@simulated.iam.gserviceaccount.com";
  const jwk = { ...(await exportJWK(signer.publicKey)), kid: crypto.randomUUID(), alg: "RS256" };
  return {
    credentials: {
      serviceAccountKey: JSON.stringify({
        type: "service_account",
        client_email: email,
        private_key: await exportPKCS8(account.privateKey),
      }),
      push: {
        audience: "https://simulated.convex.site/webhooks/google",
        serviceAccountEmail: "play-push@simulated.iam.gserviceaccount.com",
      },
    },
    account: { email, publicKey: account.publicKey },
    signer: { privateKey: signer.privateKey, jwk },
  };
}
