import { registerRoutes } from "@convex-dev/stripe";
import { componentsGeneric, httpRouter } from "convex/server";

const http = httpRouter();
registerRoutes(http, componentsGeneric().stripe);
export default http;
