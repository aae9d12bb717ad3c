// The way from the stores to the app, on which a webhook can be repeated, delayed or overtaken.
import type { Webhook } from "../../src/test/simulator.js";
import type { StoreName } from "./names.js";
import type { SimulatedStores } from "./stores.js";

export const DELIVERIES = ["once", "twice", "held"] as const;
export type Delivery = (typeof DELIVERIES)[number];

/** As many as the panel has room for. */
const LOG_LENGTH = 5;

export class Post {
  readonly held: { store: StoreName; webhook: Webhook }[] = [];
  /** The latest deliveries, newest first. */
  log: { store: StoreName; type: string }[] = [];

  constructor(private readonly stores: SimulatedStores) {}

  /** Takes a step in a store, and then deals with the webhooks that it sent. */
  async carry<T>(store: StoreName, delivery: Delivery, step: () => Promise<T>): Promise<T> {
    this.stores[store].hold();
    try {
      return await step();
    } finally {
      for (const webhook of this.stores[store].release()) {
        if (delivery === "held") this.held.push({ store, webhook });
        else await this.deliver(store, webhook);
        if (delivery === "twice") await this.deliver(store, webhook);
      }
    }
  }

  /** Delivers what was held, newest first. */
  async release(): Promise<void> {
    for (let next = this.held.pop(); next; next = this.held.pop()) {
      await this.deliver(next.store, next.webhook);
    }
  }

  private async deliver(store: StoreName, webhook: Webhook): Promise<void> {
    await this.stores[store].deliver(webhook);
    this.log = [{ store, type: webhook.type }, ...this.log].slice(0, LOG_LENGTH);
  }
}
