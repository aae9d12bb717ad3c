import entitlements from "convex-entitlements/convex.config.js";
import { defineApp } from "convex/server";

const app = defineApp();
app.use(entitlements);

export default app;
