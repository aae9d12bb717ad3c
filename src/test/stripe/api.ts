// The part of Stripe's API that the store reads.
import {
  list,
  renderInvoice,
  renderInvoiceLine,
  renderInvoicePayment,
  renderLineItem,
  renderSession,
  renderSubscription,
  type InvoiceRecord,
  type Json,
  type SessionRecord,
  type SubscriptionRecord,
} from "./objects.js";

/** The true state of a simulated account, oldest first. */
export type Account = {
  subscriptions: SubscriptionRecord[];
  invoices: InvoiceRecord[];
  sessions: SessionRecord[];
};

export function serve(account: Account, apiKey: string | undefined, request: Request): Response {
  const url = new URL(request.url);
  if (url.origin !== "https://api.stripe.com") {
    throw new Error(`The simulated Stripe does not serve ${url.origin}.`);
  }
  if (!apiKey || request.headers.get("authorization") !== `Bearer ${apiKey}`) {
    return refuse(401, "Invalid API key provided.");
  }
  const found = request.method === "GET" && find(account, url);
  return found ? Response.json(found) : refuse(404, "No such resource.");
}

function refuse(status: number, message: string): Response {
  return Response.json({ error: { type: "invalid_request_error", message } }, { status });
}

function find(account: Account, { pathname, searchParams }: URL): Json | undefined {
  const [resource, id, part] = pathname.replace(/^\/v1\/(checkout\/)?/, "").split("/");
  const named = <T extends { id: string }>(records: T[], wanted = id): T | undefined =>
    records.find((record) => record.id === wanted);
  const matches = (parameter: string, value: string | undefined): boolean =>
    [null, value].includes(searchParams.get(parameter));
  const expanded = [...searchParams].flatMap(([key, path]) =>
    key.startsWith("expand[") ? path.split(".") : [],
  );
  const invoiceWithPayments = (invoice: InvoiceRecord): Json => ({
    ...renderInvoice(invoice),
    ...(expanded.includes("payments") && {
      payments: list(invoice.intent ? [renderInvoicePayment(invoice)] : []),
    }),
  });

  switch (resource) {
    case "subscriptions": {
      const subscription = named(account.subscriptions);
      if (!subscription) return undefined;
      const latest = expanded.includes("latest_invoice")
        ? named(account.invoices, subscription.latestInvoice)
        : undefined;
      return {
        ...renderSubscription(subscription),
        ...(latest && { latest_invoice: invoiceWithPayments(latest) }),
      };
    }
    case "invoices": {
      if (!id) {
        const found = account.invoices.filter((i) => matches("subscription", i.subscription));
        return list(found.reverse().map(invoiceWithPayments));
      }
      const invoice = named(account.invoices);
      if (!invoice) return undefined;
      return part === "lines" ? list([renderInvoiceLine(invoice)]) : invoiceWithPayments(invoice);
    }
    case "invoice_payments": {
      const found = account.invoices.filter(
        ({ intent }) => intent && matches("payment[payment_intent]", intent),
      );
      return list(found.reverse().map(renderInvoicePayment));
    }
    case "sessions": {
      if (!id) {
        const found = account.sessions.filter(({ intent }) => matches("payment_intent", intent));
        return list(found.reverse().map(renderSession));
      }
      const session = named(account.sessions);
      if (!session) return undefined;
      return part === "line_items" ? list([renderLineItem(session)]) : renderSession(session);
    }
    default:
      return undefined;
  }
}
