import { conformance } from "../../../tests/support/conformance.js";
import { simulateRevenueCat } from "../../test/revenuecat/index.js";
import { revenuecat } from "./index.js";

const secrets = { authorization: "Bearer token", signingSecret: "secret" };

conformance({
  name: "revenuecat",
  simulate: (target) => simulateRevenueCat(target, secrets),
  adapter: () => revenuecat(secrets),
});
