import { httpRouter } from "convex/server";
import { stores } from "./stores.js";

const http = httpRouter();
stores.registerRoutes(http);

export default http;
