import { defineComponent } from "convex/server";

export default defineComponent("entitlements");
