import { describe } from "vitest";
import { conformance } from "../../../tests/support/conformance.js";
import { simulateStripe } from "../../test/stripe/index.js";
import { stripe } from "./index.js";

const webhookSecret = "whsec_test";

describe.each([
  ["the current API with no key", {}],
  ["an API from before Basil with a key", { apiVersion: "2024-06-20", apiKey: "rk_live_test" }],
])("on %s", (_, options) => {
  conformance({
    name: "stripe",
    simulate: (target) => simulateStripe(target, { webhookSecret, ...options }),
    adapter: ({ fetch }) => stripe({ webhookSecret, apiKey: options.apiKey, fetch }),
  });
});
