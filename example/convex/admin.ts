import { dashboardApi } from "convex-entitlements/stores";
import { stores } from "./stores.js";

export const {
  getSession,
  search,
  getProfile,
  listInvoices,
  listCreditEntries,
  listHistory,
  listEvents,
  getHealth,
  listImports,
  listImportFailures,
  grant,
  revoke,
  reinstate,
  transfer,
  adjustBalance,
  sync,
  replay,
} = dashboardApi(stores, {
  // `role` is a claim that the auth provider signs, and that users cannot set for themselves.
  authorize: async (ctx, { kind }) => {
    const user = await ctx.auth.getUserIdentity();
    const allowed = user?.role === "admin" || (user?.role === "viewer" && kind === "read");
    return { allowed, by: user?.email };
  },
});
