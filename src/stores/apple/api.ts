import { importPKCS8, SignJWT } from "jose";
import { failure } from "../../core/errors.js";
import { MINUTE, SECOND } from "../../core/time.js";
import { apiFailure, callApi, type Fetch } from "../kit/api.js";
import { read } from "../kit/payload.js";
import { requireSecrets } from "../kit/secrets.js";
import {
  zErrorReply,
  zHistoryReply,
  zStatusesReply,
  zTransactionReply,
  type Entry,
} from "./payloads.js";
import { readPurchase } from "./translate.js";
import type { Purchase } from "./transaction.js";
import { Verifier, type Trust } from "./verifier.js";

/** An In-App Purchase key from App Store Connect. */
export type AppleCredentials = {
  issuerId: string | undefined;
  keyId: string | undefined;
  /** The text of the `.p8` file. */
  privateKey: string | undefined;
};

export type Environment = "Production" | "Sandbox";

export const HOSTS: Record<Environment, string> = {
  Production: "https://api.storekit.apple.com",
  Sandbox: "https://api.storekit-sandbox.apple.com",
};

const STORE = "The App Store";

/** Outlasts the calls of one request. Apple allows an hour. */
const TOKEN_LIFE = 10 * MINUTE;

/** The id is malformed, or names no account or transaction. Apple's other 404s ask for a retry. */
const UNKNOWN_ID_CODES = [4000006, 4000008, 4040001, 4040005, 4040010];

/** The App Store Server API, for the length of one request. Every purchase it returns is verified. */
export class Api {
  private token: Promise<string> | undefined;

  constructor(
    private readonly options: Trust & { api?: AppleCredentials; fetch?: Fetch },
    private readonly now: number,
    readonly verifier: Verifier = new Verifier(options, now),
  ) {}

  /** One transaction as it now stands; nothing if the environment does not know it. */
  async transaction(environment: Environment, id: string): Promise<Purchase | undefined> {
    const body = await this.call(environment, `/v1/transactions/${encodeURIComponent(id)}`);
    if (body === undefined) return undefined;
    const [purchase] = await this.verified([read(zTransactionReply, body, "reply")], environment);
    return purchase;
  }

  /** Every subscription of the customer who made a transaction. */
  async subscriptions(environment: Environment, id: string): Promise<Purchase[]> {
    const body = await this.call(environment, `/v1/subscriptions/${encodeURIComponent(id)}`);
    const { data = [] } = read(zStatusesReply, body === undefined ? {} : body, "reply");
    const entries = data.flatMap((group) => group.lastTransactions ?? []);
    return await this.verified(entries, environment);
  }

  /** One page of that customer's transactions. `revision`, if there is one, asks for the next. */
  async history(
    environment: Environment,
    id: string,
    query: Record<string, string>,
  ): Promise<{ purchases: Purchase[]; revision?: string }> {
    const path = `/v2/history/${encodeURIComponent(id)}?${new URLSearchParams(query).toString()}`;
    const body = await this.call(environment, path);
    if (body === undefined) return { purchases: [] };
    const { signedTransactions, hasMore, revision } = read(zHistoryReply, body, "reply");
    const entries = signedTransactions.map((jws) => ({ signedTransactionInfo: jws }));
    const purchases = await this.verified(entries, environment);
    return { purchases, revision: hasMore ? revision : undefined };
  }

  /** The JSON reply to a path under `/inApps`; null if it has none, and nothing for an unknown id. */
  async call(
    environment: Environment,
    path: string,
    { method = "GET", body }: { method?: string; body?: object } = {},
  ): Promise<unknown> {
    const authorization = `Bearer ${await (this.token ??= this.signToken())}`;
    const reply = await callApi(STORE, this.options.fetch, `${HOSTS[environment]}/inApps${path}`, {
      method,
      headers: { authorization, ...(body && { "content-type": "application/json" }) },
      body: body && JSON.stringify(body),
    });
    if (reply.ok) return reply.body ?? null;
    const code = zErrorReply.safeParse(reply.body).data?.errorCode;
    if (code !== undefined && UNKNOWN_ID_CODES.includes(code)) return undefined;
    // Apple's Retry-After is a time in epoch milliseconds, not a delay.
    throw apiFailure(STORE, reply, Number(reply.headers.get("retry-after")) - this.now);
  }

  /** Signs claims with the In-App Purchase key, adding those that all of Apple's tokens share. */
  async sign(claims: Record<string, unknown>): Promise<string> {
    const { api, bundleId } = this.options;
    const [iss] = requireSecrets(api?.issuerId, "api.issuerId");
    const [kid] = requireSecrets(api?.keyId, "api.keyId");
    const [pem] = requireSecrets(api?.privateKey, "api.privateKey");
    // Shells and dashboards often turn a key's line breaks into a backslash and an n.
    const key = await importPKCS8(pem.replaceAll("\\n", "\n"), "ES256").catch(() => {
      throw failure("not_configured", "api.privateKey must be the whole text of the .p8 file.");
    });
    return await new SignJWT({ iss, iat: Math.floor(this.now / SECOND), bid: bundleId, ...claims })
      .setProtectedHeader({ alg: "ES256", kid, typ: "JWT" })
      .sign(key);
  }

  private signToken(): Promise<string> {
    const exp = Math.floor((this.now + TOKEN_LIFE) / SECOND);
    return this.sign({ aud: "appstoreconnect-v1", exp });
  }

  private async verified(entries: Entry[], environment: Environment): Promise<Purchase[]> {
    await Promise.all(entries.map((entry) => this.verifier.entry(entry, environment)));
    return entries.flatMap((entry) => readPurchase(entry) ?? []);
  }
}
