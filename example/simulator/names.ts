/** The stores' titles, by the names that the example mounts them under. */
export const STORES = {
  stripe: "Stripe",
  apple: "App Store",
  google: "Google Play",
  revenuecat: "RevenueCat",
  paddle: "Paddle",
  polar: "Polar",
  x402: "x402",
};

export type StoreName = keyof typeof STORES;

export const STORE_NAMES = Object.keys(STORES) as StoreName[];
