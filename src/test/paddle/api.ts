// The part of Paddle's API that the store calls.
import type { Account } from "./account.js";
import {
  newId,
  renderAdjustment,
  renderCustomer,
  renderPrice,
  renderSubscription,
  renderTransaction,
  type Json,
} from "./objects.js";
import type { PaddleSubscription } from "./subscription.js";

/** The fields that any request's body may have. */
type Body = {
  email?: string;
  custom_data?: Json;
  customer_id?: string;
  discount_id?: string;
  items?: { price_id: string; quantity: number }[];
  effective_from?: string;
  next_billed_at?: string;
  proration_billing_mode?: string;
};

/** Paddle lowers a larger `per_page` without saying so. This is its limit for transactions. */
const MAX_PER_PAGE = 30;

const PAGING = ["after", "order_by", "per_page"];

export async function serve(
  account: Account,
  { origin, apiKey }: { origin: string; apiKey: string | undefined },
  request: Request,
): Promise<Response> {
  const url = new URL(request.url);
  if (url.origin !== origin) throw new Error(`The simulated Paddle does not serve ${url.origin}.`);
  const [scheme, key] = request.headers.get("authorization")?.split(" ") ?? [];
  if (!apiKey || scheme?.toLowerCase() !== "bearer" || key !== apiKey) {
    return refuse(403, "invalid_token");
  }
  const [, resource = "", id, action] = url.pathname.split("/").map(decodeURIComponent);
  const entities = entitiesOf(account, resource);
  const entity = id ? entities?.find((each) => each.id === id) : undefined;
  if (!entities || (id && !entity)) return refuse(404, "not_found");
  if (request.method === "GET") return entity ? answer(entity) : page(entities, url);

  const body: Body = JSON.parse((await request.text()) || "{}");
  const subscription = account.subscriptions.find((each) => each.id === id);
  if (subscription?.record.status === "canceled") {
    return refuse(400, "subscription_update_when_canceled");
  }
  switch ([request.method, resource, id && "id", action].filter(Boolean).join(" ")) {
    case "POST customers":
      return await createCustomer(account, body);
    case "POST customers id portal-sessions": {
      const overview = `https://customer-portal.paddle.com/${id}?token=${newId("pga")}`;
      const urls = { general: { overview }, subscriptions: [] };
      return answer({ id: newId("cpls"), customer_id: id, urls }, 201);
    }
    case "POST transactions":
      return createTransaction(account, body);
    case "POST subscriptions id cancel":
      await (body.effective_from === "immediately"
        ? subscription?.expire()
        : subscription?.cancel());
      return answer(subscription && renderSubscription(subscription.record));
    case "PATCH subscriptions id":
      return await moveBillingDate(subscription, body);
    default:
      return refuse(405, "method_not_allowed");
  }
}

function entitiesOf(account: Account, resource: string): Json[] | undefined {
  switch (resource) {
    case "prices":
      return [...account.prices.values()].map(renderPrice);
    case "discounts":
      return account.discounts.map((discount) => ({ ...discount, status: "active" }));
    case "customers":
      return account.customers.map(renderCustomer);
    case "subscriptions":
      return account.subscriptions.map(({ record }) => renderSubscription(record));
    case "transactions":
      return account.transactions.map(renderTransaction);
    case "adjustments":
      return account.adjustments.map(renderAdjustment);
    case "events":
      return account.events;
    default:
      return undefined;
  }
}

function page(entities: Json[], url: URL): Response {
  const query = url.searchParams;
  const idOf = (entity: Json): string => String(entity.id ?? entity.event_id);
  const ordered = query.get("order_by") === "id[ASC]" ? entities : entities.toReversed();
  const filters = [...query].filter(([name]) => !PAGING.includes(name));
  const rest = ordered
    .slice(ordered.findIndex((entity) => idOf(entity) === query.get("after")) + 1)
    .filter((entity) =>
      filters.every(([name, values]) => values.split(",").includes(String(entity[name]))),
    );
  const per_page = Math.min(Number(query.get("per_page") ?? MAX_PER_PAGE), MAX_PER_PAGE);
  const data = rest.slice(0, per_page);
  const last = data.at(-1);
  if (last) query.set("after", idOf(last));
  const pagination = { per_page, next: url.toString(), has_more: rest.length > per_page };
  return Response.json({ data, meta: { request_id: crypto.randomUUID(), pagination } });
}

async function createCustomer(account: Account, { email, custom_data }: Body): Promise<Response> {
  if (!email?.includes("@")) return refuse(400, "invalid_field");
  if (account.customers.some((each) => each.email === email)) {
    return refuse(409, "customer_already_exists");
  }
  const customer = account.addCustomer(email, custom_data ?? null);
  await account.announce();
  return answer(renderCustomer(customer), 201);
}

function createTransaction(account: Account, { items = [], ...body }: Body): Response {
  const lines = items.flatMap(({ price_id, quantity }) => {
    const price = account.prices.get(price_id);
    return price ? { price, quantity } : [];
  });
  if (lines.length === 0 || lines.length < items.length) return refuse(400, "invalid_field");
  const { customer_id: customer, discount_id: discount, custom_data: customData = null } = body;
  const fields = { origin: "api", customer, discount, customData };
  return answer(renderTransaction(account.addTransaction(fields, lines)), 201);
}

async function moveBillingDate(
  subscription: PaddleSubscription | undefined,
  { next_billed_at = "", proration_billing_mode }: Body,
): Promise<Response> {
  const end = Date.parse(next_billed_at);
  if (!subscription || !end || proration_billing_mode !== "do_not_bill") {
    return refuse(400, "invalid_field");
  }
  if (subscription.record.status === "past_due") {
    return refuse(400, "subscription_update_when_past_due");
  }
  await subscription.update({ period: { ...subscription.record.period, end } });
  return answer(renderSubscription(subscription.record));
}

function answer(data: Json | undefined, status = 200): Response {
  return Response.json({ data, meta: { request_id: crypto.randomUUID() } }, { status });
}

function refuse(status: number, code: string): Response {
  return Response.json({ error: { type: "request_error", code, detail: code } }, { status });
}
