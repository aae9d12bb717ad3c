import type { LookUp } from "../../core/facts.js";
import { failure, failureData } from "../../core/errors.js";
import { SECOND } from "../../core/time.js";
import { read } from "../kit/payload.js";
import type { Translation } from "../store.js";
import { get, getAll, getPage, type Api } from "./api.js";
import { translateSession } from "./checkout.js";
import { translateInvoice, translateInvoicePayment } from "./invoice.js";
import { listOf, zInvoice, zInvoicePayment, zSession, zSubscription } from "./payloads.js";
import type { Reading, Settings } from "./reading.js";
import { translateSubscription } from "./subscription.js";

/** A year of monthly invoices: by then any grace period is long over. */
const UNPAID_INVOICES = "12";

/** Throws only if asking again may help. Otherwise the answer is a reason, and changes nothing. */
export async function answer(
  api: Api,
  question: LookUp,
  settings: Settings,
  now: number,
): Promise<Translation> {
  // Events have whole seconds, and one from later in this second must not look older.
  const reading: Reading = { ...settings, at: Math.floor(now / SECOND) * SECOND };
  const { subscription, invoice, session, paymentIntent } = question;
  try {
    if (subscription) return await askSubscription(api, subscription, reading);
    if (invoice) return await askInvoice(api, invoice, reading);
    if (session) return await askSession(api, session, question, reading);
    if (paymentIntent) return await askPayment(api, paymentIntent, reading);
    throw failure("unsupported", "The question is unknown.");
  } catch (error) {
    const data = failureData(error);
    if (!data || data.retryable) throw error;
    return { facts: [], reason: `The look-up was given up. ${data.message}` };
  }
}

async function askSubscription(api: Api, id: string, reading: Reading): Promise<Translation> {
  const reply = await get(api, ["subscriptions", id], { "expand[]": "latest_invoice.payments" });
  let subscription = read(zSubscription, reply, "subscription");
  if (subscription.items?.has_more) {
    const items = await getAll(api, ["subscription_items"], { subscription: id });
    subscription = read(zSubscription, { ...reply, items }, "subscription");
  }
  const unpaidSince =
    subscription.status === "past_due" ? await askUnpaidSince(api, id) : undefined;
  const { facts, reason } = translateSubscription(subscription, reading, { unpaidSince });

  // If the renewal's event was lost, its invoice's probably was too.
  const latest = zInvoice.safeParse("latest_invoice" in reply && reply.latest_invoice).data;
  const payment = latest && translateInvoice(latest, reading);
  return { facts: [...facts, ...(payment?.facts ?? [])], lookUps: payment?.lookUps, reason };
}

async function askUnpaidSince(api: Api, subscription: string): Promise<number | undefined> {
  const reply = await get(api, ["invoices"], { subscription, limit: UNPAID_INVOICES });
  let since: number | undefined;
  for (const { status, created } of read(listOf(zInvoice), reply, "invoices").data) {
    if (status === "paid") break;
    if (status === "open" || status === "uncollectible") since = created;
  }
  return since;
}

async function askInvoice(api: Api, id: string, reading: Reading): Promise<Translation> {
  const reply = await get(api, ["invoices", id], { "expand[]": "payments" });
  const expand = { "expand[]": "data.pricing.price_details.price" };
  const lines = await getAll(api, ["invoices", id, "lines"], expand);
  return translateInvoice(read(zInvoice, { ...reply, lines }, "invoice"), reading);
}

/** Tells the event that asked again, this time with its line items. */
async function askSession(
  api: Api,
  id: string,
  { at, event, type, status }: LookUp,
  reading: Reading,
): Promise<Translation> {
  const reply = await get(api, ["checkout", "sessions", id]);
  const line_items = await getAll(api, ["checkout", "sessions", id, "line_items"]);
  const session = read(zSession, { ...reply, line_items }, "session");
  return translateSession(
    { ...session, payment_status: status ?? session.payment_status },
    {
      ...reading,
      at: at ? Number(at) : session.created,
      event: event && type ? { id: event, type } : undefined,
    },
  );
}

/** Finds what a PaymentIntent paid for. One with no Session and no invoice is its own purchase. */
async function askPayment(api: Api, id: string, reading: Reading): Promise<Translation> {
  const [session] = (await getPage(api, ["checkout", "sessions"], { payment_intent: id })).data;
  if (session && read(zSession, session, "session").mode === "payment") {
    return await askSession(api, session.id, {}, reading);
  }
  const query = { "payment[type]": "payment_intent", "payment[payment_intent]": id };
  const [found] = (await getPage(api, ["invoice_payments"], query)).data;
  if (!found) return { facts: [] };
  const payment = read(zInvoicePayment, found, "invoice_payment");
  const { facts } = await askInvoice(api, payment.invoice, reading);
  return { facts: [...facts, ...translateInvoicePayment(payment).facts] };
}
