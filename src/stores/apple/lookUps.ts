import { failureData } from "../../core/errors.js";
import type { LookUp } from "../../core/facts.js";
import type { KnownSubscription, Translation } from "../store.js";
import type { Api, Environment } from "./api.js";
import { purchaseFacts, SANDBOX_PREFIX, type Purchase } from "./transaction.js";
import { historyQuestions } from "./translate.js";

/** Answers a question from `stateQuestion`, `knownQuestion` or `historyQuestions`. */
export async function lookUp(api: Api, question: LookUp): Promise<Translation> {
  const { ask, transactionId = "", productId, revision } = question;
  const environment = environmentOf(question);
  if (ask === "history") {
    const page = await api.history(environment, transactionId, { productId, revision });
    // A task for each page, so that a long history is never read twice or held in one mutation.
    const next = page.revision && page.revision !== revision ? [page.revision] : [];
    return {
      facts: page.purchases.flatMap(purchaseFacts),
      lookUps: next.map((each) => ({ ...question, revision: each })),
    };
  }

  const latest = ask === "transaction" ? [] : await api.subscriptions(environment, transactionId);
  if (
    ask === "status" ||
    latest.some(({ transaction }) => transaction.transactionId === transactionId)
  ) {
    return answer(latest);
  }
  // An earlier period may have been refunded too.
  const own = await api.transaction(environment, transactionId);
  return answer(own ? [own, ...latest] : latest);
}

/** Asks now, and leaves the question to the worker if there is no answer yet. */
export async function lookUpOrDefer(api: Api, question: LookUp): Promise<Translation> {
  const later = { facts: [], lookUps: [question] };
  try {
    const news = await lookUp(api, question);
    // The API can lag behind a purchase that was only just made.
    return news.facts.length > 0 ? news : later;
  } catch (error) {
    if (!failureData(error)) throw error;
    return later;
  }
}

/** Asks for the present state of a stored purchase. Only a one-time purchase has a `handle`. */
export function knownQuestion(known: KnownSubscription): LookUp {
  return { ask: known.handle ? "transaction" : "status", ...targetOf(known) };
}

/** Where the API keeps a stored purchase. */
export function targetOf({ id, handle }: Pick<KnownSubscription, "id" | "handle">): {
  environment: Environment;
  transactionId: string;
} {
  return {
    environment: id.startsWith(SANDBOX_PREFIX) ? "Sandbox" : "Production",
    transactionId: handle ?? id.replace(SANDBOX_PREFIX, ""),
  };
}

export function environmentOf(question: LookUp): Environment {
  return question.environment === "Production" ? "Production" : "Sandbox";
}

function answer(purchases: Purchase[]): Translation {
  if (purchases.length === 0) return { facts: [], reason: "The App Store does not know its id." };
  return { facts: purchases.flatMap(purchaseFacts), lookUps: purchases.flatMap(historyQuestions) };
}
