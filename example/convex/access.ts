// What the hooks read. Apart from billing.ts, so that an access check loads no store's code.
import { entitlements } from "./entitlements.js";

export const { whoAmI, hasEntitlement, listEntitlements, getLimit, getBalance, getOffering } =
  entitlements.api();
