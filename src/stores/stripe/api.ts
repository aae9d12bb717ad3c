import * as z from "zod/mini";
import { failure } from "../../core/errors.js";
import { apiFailure, callApi, type Fetch, type Reply } from "../kit/api.js";
import { read } from "../kit/payload.js";
import { listOf, type List } from "./payloads.js";

/** Pinned, so that replies keep their shape whatever the account's default is. */
export const API_VERSION = "2026-12-16.endive";

/** At 100 a page, this covers the 250 lines that an invoice can have. */
const MAX_PAGES = 3;

export type Api = { keys: string[]; fetch: Fetch | undefined };
type Query = Record<string, string>;
type Entry = { id: string };

/**
 * Reads one object or page, with the first key that can see it. Throws `invalid_argument` when
 * asking again would not help.
 */
export async function get(api: Api, path: string[], query: Query = {}): Promise<object> {
  const search = new URLSearchParams(query).toString();
  const url = `https://api.stripe.com/v1/${path.map(encodeURIComponent).join("/")}`;
  const refusals: Reply[] = [];
  for (const key of api.keys) {
    const headers = { Authorization: `Bearer ${key}`, "Stripe-Version": API_VERSION };
    const reply = await callApi("Stripe", api.fetch, search ? `${url}?${search}` : url, {
      headers,
    });
    if (reply.ok && typeof reply.body === "object" && reply.body) return reply.body;
    if (![400, 401, 403, 404].includes(reply.status)) throw apiFailure("Stripe", reply);
    refusals.push(reply);
  }
  const mendable = refusals.find(({ status }) => status === 401 || status === 403);
  if (mendable) throw apiFailure("Stripe", mendable);
  throw failure(
    "invalid_argument",
    `Stripe answered ${refusals[0]?.status}. Check that apiKey is for the same account and mode.`,
  );
}

/** Reads one page of a list, leaving its entries as they came. */
export async function getPage(api: Api, path: string[], query: Query): Promise<List<Entry>> {
  return read(listOf(z.looseObject({ id: z.string() })), await get(api, path, query), "list");
}

/** Reads all of a list that belongs to one object. */
export async function getAll(api: Api, path: string[], query: Query = {}): Promise<List<Entry>> {
  const data: Entry[] = [];
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const last = data.at(-1);
    const after = last && { starting_after: last.id };
    const page = await getPage(api, path, { ...query, limit: "100", ...after });
    data.push(...page.data);
    if (!page.has_more) return { data };
  }
  throw failure("unreadable", `Stripe's list goes on for more than ${MAX_PAGES} pages.`);
}
