// What the stand-in checkout page needs to know, read from the app's requests to Stripe.
import type { SimulatedStore } from "../../src/test/simulator.js";

export type Checkout = {
  id: string;
  /** Stripe's page for it. */
  url: string;
  userId: string;
  product: string;
  successUrl: string;
  cancelUrl: string;
};

/** The checkouts that are open, by id. */
export type Checkouts = Map<string, Checkout>;

type Api = Pick<SimulatedStore, "fetch">;

/** Stripe's API, noting each checkout that it opens. */
export function watchCheckouts(stripe: Api): Api & { checkouts: Checkouts } {
  const checkouts: Checkouts = new Map();
  return {
    checkouts,
    async fetch(address, init) {
      const response = await stripe.fetch(address, init);
      if (response.ok && init?.method === "POST" && address.endsWith("/checkout/sessions")) {
        const { id, url }: Checkout = await response.clone().json();
        const params = new URLSearchParams(String(init.body));
        const param = (name: string): string => params.get(name) ?? "";
        checkouts.set(id, {
          id,
          url,
          userId: param("metadata[userId]"),
          product: param("metadata[product]"),
          successUrl: param("success_url").replaceAll("{CHECKOUT_SESSION_ID}", id),
          cancelUrl: param("cancel_url"),
        });
      }
      return response;
    },
  };
}
