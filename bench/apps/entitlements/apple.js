import { httpRouter, makeFunctionReference } from "convex/server";
import { apple, Stores } from "../../../src/stores/index.js";
import { entitlements } from "./entitlements.js";

const stores = new Stores(entitlements, {
  apple: apple({
    bundleId: "com.example",
    appAppleId: 1234,
    rootCertificates: process.env.APPLE_ROOT_CERTIFICATE,
  }),
});
export const worker = stores.worker();
stores.registerWorker(makeFunctionReference("http:worker"));

const http = httpRouter();
stores.registerRoutes(http);
export default http;
