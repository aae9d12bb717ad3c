import { env } from "./_generated/server.js";
import { stores } from "./stores.js";

const site = env.SITE_URL ?? "http://localhost:5173";

export const {
  createCheckout,
  confirmCheckout,
  listInvoices,
  getManagementUrl,
  // For a mobile app.
  getAccountToken,
  verifyPurchase,
  restorePurchases,
} = stores.api({
  products: ["pro_monthly", "pro_pass", "ideas_50"],
  successUrl: `${site}/?checkout={CHECKOUT_ID}`,
  cancelUrl: site,
  returnUrl: site,
});
