import { expect, test } from "vitest";
import { HOUR } from "../support/app.js";
import { simulate } from "./simulate.js";

test(
  "through a year of faults, access and credits return to the truth",
  { timeout: HOUR },
  async () => {
    const seed = Number(process.env.SEED ?? 2026);
    const result = await simulate({ seed, customersPerStore: 8, rounds: 13, days: 28 });
    console.log(JSON.stringify({ seed, ...result }, null, 2));
    expect(result.mismatches).toEqual([]);
    expect(result.stuck).toEqual([]);
  },
);
