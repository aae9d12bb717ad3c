import { httpRouter } from "convex/server";
import { revenuecat } from "./revenuecat.js";

const http = httpRouter();
revenuecat.registerRoutes(http);
export default http;
