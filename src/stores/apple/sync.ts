// Any transaction leads to all that its Apple Account has bought in the app, known to us or not.
import type { LookUp } from "../../core/facts.js";
import type { Account, Translation } from "../store.js";
import type { Api } from "./api.js";
import { knownQuestion, targetOf } from "./lookUps.js";
import { purchaseFacts, subscriptionId, type Purchase } from "./transaction.js";

/** 200 transactions, which take a few seconds while the user waits. The worker reads the rest. */
const MAX_PAGES = 10;

/** Throws only if nothing could be read. Otherwise, what failed is left to the worker. */
export async function sync(api: Api, { subscriptions }: Account): Promise<Translation> {
  const purchases: Purchase[] = [];
  const lookUps: LookUp[] = [];
  const errors: unknown[] = [];
  let pages = 0;
  for (const known of subscriptions) {
    if (purchases.some(({ transaction }) => subscriptionId(transaction) === known.id)) continue;
    if (pages >= MAX_PAGES) {
      lookUps.push(knownQuestion(known));
      continue;
    }
    const { environment, transactionId } = targetOf(known);
    try {
      let revision: string | undefined;
      do {
        pages++;
        const page = await api.history(environment, transactionId, { revision });
        purchases.push(...page.purchases);
        revision = page.revision;
      } while (revision && pages < MAX_PAGES);
      if (revision) lookUps.push({ ask: "history", transactionId, environment, revision });
      // Only this tells of renewal, grace and billing retry.
      purchases.push(...(await api.subscriptions(environment, transactionId)));
    } catch (error) {
      errors.push(error);
      lookUps.push(knownQuestion(known));
    }
  }
  if (errors.length > 0 && purchases.length === 0) throw errors[0];
  return { facts: purchases.flatMap(purchaseFacts), lookUps };
}
