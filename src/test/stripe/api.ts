// The part of Stripe's API that the store calls: keys, idempotency and writes.
import { DAY } from "../../core/time.js";
import type { Account } from "./account.js";
import { newId, now, renderCustomer, renderIntent, renderSession } from "./objects.js";
import type { Json, Order } from "./objects.js";
import { missing, readApi, Refusal } from "./reads.js";
import { StripeSubscription } from "./subscription.js";

type Write = { account: Account; params: URLSearchParams; livemode: boolean };

export async function serve(
  account: Account,
  apiKey: string | undefined,
  request: Request,
): Promise<Response> {
  const url = new URL(request.url);
  if (url.origin !== "https://api.stripe.com") {
    throw new Error(`The simulated Stripe does not serve ${url.origin}.`);
  }
  try {
    if (!apiKey || request.headers.get("authorization") !== `Bearer ${apiKey}`) {
      throw new Refusal(401, "Invalid API key provided.");
    }
    const route = url.pathname.replace(/^\/v1\/(checkout\/)?/, "");
    const path = route.split("/").map(decodeURIComponent);
    if (request.method === "GET") return Response.json(readApi(account, path, url.searchParams));

    const body = await request.text();
    const write = {
      account,
      params: new URLSearchParams(body),
      livemode: !apiKey.includes("_test_"),
    };
    const key = request.headers.get("idempotency-key") ?? crypto.randomUUID();
    const first = account.replies.get(key) ?? {
      request: route + body,
      reply: writeApi(write, request.method, path),
    };
    account.replies.set(key, first);
    if (first.request !== route + body) {
      throw new Refusal(400, "This idempotency key was first used with other parameters.");
    }
    return Response.json(await first.reply);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const { status, code, message } = error;
    return Response.json({ error: { type: "invalid_request_error", code, message } }, { status });
  }
}

async function writeApi(write: Write, method: string, [resource, id]: string[]): Promise<Json> {
  const { account, params, livemode } = write;
  if (resource === "subscriptions" && id) return await cancel(write, id, method === "DELETE");
  switch (`${method} ${resource}`) {
    case "POST customers": {
      const object = renderCustomer(account.addCustomer(livemode, metadataOf(params)));
      await account.announce([{ type: "customer.created", object }], livemode);
      return object;
    }
    case "POST sessions":
      return openSession(write);
    case "POST subscriptions":
      return await subscribe(write);
    case "POST payment_intents": {
      const intent = { ...saleOf(write), id: newId("pi"), customer: customerOf(write) };
      const record = { ...intent, amount: Number(params.get("amount")), paid: false };
      account.intents.push(record);
      return renderIntent(record);
    }
    case "POST billing_portal":
      return { id: newId("bps"), url: `https://billing.stripe.com/p/session/${customerOf(write)}` };
    default:
      return missing(resource, 404);
  }
}

function openSession(write: Write): Json {
  const { account, params } = write;
  const item = itemOf(write, "line_items");
  const renews = params.get("mode") === "subscription";
  if (renews !== !!item.price.periodMs) throw new Refusal(400, "The mode does not suit the price.");
  const data = renews ? "subscription_data" : "payment_intent_data";
  const session = {
    ...saleOf(write),
    ...item,
    id: newId("cs"),
    status: "open" as const,
    customer: params.has("customer") ? customerOf(write) : undefined,
    passOn: metadataOf(params, `${data}[metadata]`),
    clientReferenceId: params.get("client_reference_id") ?? undefined,
    trialMs: Number(params.get("subscription_data[trial_period_days]")) * DAY,
  };
  account.sessions.push(session);
  return renderSession(session);
}

async function subscribe(write: Write): Promise<Json> {
  const { account, params, livemode } = write;
  const order = { ...saleOf(write), ...itemOf(write, "items"), customer: customerOf(write) };
  if (!order.price.periodMs) throw new Refusal(400, "A subscription needs a recurring price.");
  const trialMs = Number(params.get("trial_period_days")) * DAY;
  const subscription = new StripeSubscription(account, order, trialMs);
  if (trialMs) subscription.record.setupIntent = newId("seti");
  await account.announce(subscription.created(), livemode);
  return readApi(account, ["subscriptions", subscription.id], params);
}

async function cancel({ account, params }: Write, id: string, atOnce: boolean): Promise<Json> {
  const subscription = account.subscriptions.find((each) => each.id === id) ?? missing(id, 404);
  if (subscription.record.status === "canceled") throw new Refusal(400, "It has been canceled.");
  if (atOnce) await subscription.expire();
  else if (params.get("cancel_at_period_end") === "true") await subscription.cancel();
  else throw new Refusal(400, "The simulated Stripe makes no other change to a subscription.");
  return readApi(account, ["subscriptions", id], params);
}

function saleOf({ params, livemode }: Write): Pick<Order, "livemode" | "metadata" | "created"> {
  return { livemode, metadata: metadataOf(params), created: now() };
}

function itemOf({ account, params }: Write, name: string): Pick<Order, "price" | "quantity"> {
  const id = params.get(`${name}[0][price]`);
  const price = account.settings.prices.find((each) => each.id === id) ?? missing(id);
  return { price, quantity: Number(params.get(`${name}[0][quantity]`) ?? 1) };
}

function customerOf({ account, params }: Write): string {
  const id = params.get("customer");
  return account.customers.find((each) => each.id === id && !each.deleted)?.id ?? missing(id);
}

function metadataOf(params: URLSearchParams, name = "metadata"): Order["metadata"] {
  const own = [...params].filter(([key]) => key.startsWith(`${name}[`));
  return Object.fromEntries(own.map(([key, value]) => [key.slice(name.length + 1, -1), value]));
}
