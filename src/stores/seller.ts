import type { Account, KnownSubscription, StoreContext, Translation } from "./store.js";

/** What is being sold, and to whom. */
export type Order = {
  /** Missing for a guest. */
  buyer?: Pick<Account, "storeCustomers"> & { userId: string };
  /** An address that the app has verified. */
  email?: string;
  /** The catalogue's name for the product. */
  product: string;
  /** Its ids in this store, in the catalogue's order. There is at least one. */
  ids: [string, ...string[]];
  quantity: number;
  trialDays?: number;
  discountCode?: string;
  /** Further parameters, in the store's own terms. They must not replace the user or the product. */
  options?: Record<string, unknown>;
  /** Call on learning that the product renews. It throws if the buyer would pay twice. */
  beforeSubscribing(): void;
};

/** Where the buyer goes afterwards. In `successUrl`, `{CHECKOUT_ID}` stands for the checkout's id. */
export type ReturnUrls = { successUrl: string; cancelUrl?: string };

/** A checkout that is open. Send the buyer to `url`. */
export type Checkout = { id: string; url: string };

/** What a mobile payment sheet is opened with. */
export type PaymentSheet = {
  clientSecret: string;
  /** `setup` saves a card and charges nothing now, as for a trial. */
  intent: "payment" | "setup";
  storeCustomer: string;
};

/** How far a checkout has come. `pending` is done, with the money still on its way. */
export type CheckoutStatus = "open" | "pending" | "complete" | "expired";

/** What a store can do for the app, beyond reporting. The facts that it returns are stored. */
export interface Seller {
  /** Creates the store's customer if need be, in a way that a second call cannot double. */
  createCheckout?(
    order: Order & ReturnUrls,
    context: StoreContext,
  ): Promise<Checkout & Translation>;

  /** `purchase` is any id of the subscription or payment that the checkout made. */
  confirmCheckout?(
    checkoutId: string,
    context: StoreContext,
  ): Promise<Translation & { status: CheckoutStatus; purchase?: string }>;

  createPayment?(order: Order, context: StoreContext): Promise<PaymentSheet & Translation>;

  /** `storeCustomer` is given only where the user is known to be the payer. */
  getManagementUrl?(
    target: {
      subscription?: KnownSubscription;
      productId?: string;
      storeCustomer?: string;
      returnUrl?: string;
    },
    context: StoreContext,
  ): Promise<string | undefined>;

  cancelSubscription?(
    subscription: KnownSubscription,
    when: "period_end" | "now",
    context: StoreContext,
  ): Promise<Translation>;

  extendSubscription?(
    subscription: KnownSubscription,
    days: number,
    context: StoreContext,
  ): Promise<Translation>;
}
