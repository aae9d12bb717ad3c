import type { LookUp } from "../../core/facts.js";
import type { KnownSubscription, Translation } from "../store.js";
import type { Api, Environment } from "./api.js";
import { purchaseFacts, SANDBOX_PREFIX, type Purchase } from "./transaction.js";
import { historyQuestions } from "./translate.js";

/** Answers a question from `stateQuestion` or `historyQuestions`. */
export async function lookUp(api: Api, question: LookUp): Promise<Translation> {
  const { ask, transactionId = "", productId = "", revision } = question;
  const environment: Environment = question.environment === "Production" ? "Production" : "Sandbox";
  if (ask === "history") {
    const query = { productId, ...(revision && { revision }) };
    const page = await api.history(environment, transactionId, query);
    // A task for each page, so that a long history is never read twice or held in one mutation.
    const next = page.revision && page.revision !== revision ? [page.revision] : [];
    return {
      facts: page.purchases.flatMap(purchaseFacts),
      lookUps: next.map((each) => ({ ...question, revision: each })),
    };
  }

  const latest = ask === "subscription" ? await api.subscriptions(environment, transactionId) : [];
  if (latest.some(({ transaction }) => transaction.transactionId === transactionId)) {
    return answer(latest);
  }
  // An earlier period may have been refunded too.
  const own = await api.transaction(environment, transactionId);
  return answer(own ? [own, ...latest] : latest);
}

/** Reads a purchase afresh. Only a one-time purchase has a `handle`. */
export async function refresh(api: Api, known: KnownSubscription): Promise<Translation> {
  const { id, handle, sandbox } = known;
  const environment = sandbox ? "Sandbox" : "Production";
  return handle
    ? await lookUp(api, { ask: "transaction", transactionId: handle, environment })
    : answer(await api.subscriptions(environment, id.replace(SANDBOX_PREFIX, "")));
}

function answer(purchases: Purchase[]): Translation {
  if (purchases.length === 0) return { facts: [], reason: "The App Store does not know its id." };
  return { facts: purchases.flatMap(purchaseFacts), lookUps: purchases.flatMap(historyQuestions) };
}
