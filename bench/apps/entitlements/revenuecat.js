import { httpRouter, makeFunctionReference } from "convex/server";
import { revenuecat, Stores } from "../../../src/stores/index.js";
import { entitlements } from "./entitlements.js";

const stores = new Stores(entitlements, {
  revenuecat: revenuecat({ authorization: process.env.REVENUECAT_WEBHOOK_AUTH }),
});
export const worker = stores.worker();
stores.registerWorker(makeFunctionReference("http:worker"));

const http = httpRouter();
stores.registerRoutes(http);
export default http;
