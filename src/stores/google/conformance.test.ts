import { conformance } from "../../../tests/support/conformance.js";
import { simulateGoogle } from "../../test/google/index.js";
import { google } from "./index.js";

conformance({
  name: "google",
  simulate: (target) => simulateGoogle(target, { packageName: "com.example" }),
  adapter: (play) => google(play.options),
  ids: { pro: "pro:monthly", team: "team:monthly" },
});
