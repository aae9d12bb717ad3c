import { httpRouter, makeFunctionReference } from "convex/server";
import { stripe, Stores } from "../../../src/stores/index.js";
import { entitlements } from "./entitlements.js";

const stores = new Stores(entitlements, {
  stripe: stripe({ webhookSecret: process.env.STRIPE_WEBHOOK_SECRET }),
});
export const worker = stores.worker();
stores.registerWorker(makeFunctionReference("http:worker"));

const http = httpRouter();
stores.registerRoutes(http);
export default http;
