// The part of the App Store Server API that the adapter calls. Each purchase has its own customer.
import { jwtVerify } from "jose";
import { HOSTS } from "../../stores/apple/api.js";
import type { Credentials } from "./credentials.js";
import type { Purchase } from "./purchase.js";

/** What the API answers from. */
export type Books = {
  bundleId: string;
  credentials: Credentials;
  purchases: Purchase[];
  released: boolean;
};

const PAGE_SIZE = 20;
const ROUTE = /^\/inApps\/(v1\/transactions|v1\/subscriptions|v2\/history)\/([^/]+)$/;

export async function serve(books: Books, address: string, init?: RequestInit): Promise<Response> {
  const url = new URL(address);
  const [environment] = Object.entries(HOSTS).find(([, host]) => host === url.origin) ?? [];
  if (!environment) throw new Error(`The simulated App Store does not serve ${url.origin}.`);
  const isOpen = books.released || environment === "Sandbox";
  if (!isOpen || !(await isAuthorised(books, new Headers(init?.headers)))) {
    return new Response("Unauthenticated", { status: 401 });
  }

  const [, route, id] = ROUTE.exec(url.pathname) ?? [];
  if (!id || (init?.method ?? "GET") !== "GET") return new Response(null, { status: 404 });
  if (!/^\d+$/.test(id)) return error(400, 4000006, "Invalid transaction id.");
  for (const purchase of books.purchases) {
    const transaction = purchase.transactions.find(({ transactionId }) => transactionId === id);
    if (transaction?.environment !== environment) continue;
    if (route === "v1/transactions") {
      const { signedTransactionInfo } = await purchase.entry(transaction);
      return Response.json({ signedTransactionInfo });
    }
    const reply =
      route === "v2/history" ? await history(purchase, url.searchParams) : await statuses(purchase);
    return Response.json({ environment, bundleId: books.bundleId, ...reply });
  }
  return error(404, 4040010, "Transaction id not found.");
}

async function statuses(purchase: Purchase): Promise<object> {
  if (!purchase.isSubscription) return { data: [] };
  const lastTransactions = [{ originalTransactionId: purchase.id, ...(await purchase.entry()) }];
  return { data: [{ subscriptionGroupIdentifier: purchase.id, lastTransactions }] };
}

async function history(purchase: Purchase, query: URLSearchParams): Promise<object> {
  const products = query.getAll("productId");
  const all = purchase.transactions.filter(
    ({ productId }) => products.length === 0 || products.includes(productId),
  );
  const start = Number(query.get("revision"));
  const page = await Promise.all(all.slice(start, start + PAGE_SIZE).map((t) => purchase.entry(t)));
  return {
    signedTransactions: page.map(({ signedTransactionInfo }) => signedTransactionInfo),
    revision: String(start + page.length),
    hasMore: start + page.length < all.length,
  };
}

async function isAuthorised({ credentials, bundleId }: Books, headers: Headers): Promise<boolean> {
  const { apiKey, env } = credentials;
  const [, token = ""] = /^Bearer (.+)$/.exec(headers.get("authorization") ?? "") ?? [];
  const verified = await jwtVerify(token, apiKey, {
    algorithms: ["ES256"],
    audience: "appstoreconnect-v1",
    issuer: env.APPLE_ISSUER_ID,
    requiredClaims: ["iat", "exp"],
  }).catch(() => undefined);
  return verified?.protectedHeader.kid === env.APPLE_KEY_ID && verified.payload.bid === bundleId;
}

function error(status: number, errorCode: number, errorMessage: string): Response {
  return Response.json({ errorCode, errorMessage }, { status });
}
