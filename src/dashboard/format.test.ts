import { ConvexError } from "convex/values";
import { expect, test } from "vitest";
import { errorOf, formatMoney, httpsUrl } from "./format.js";

test.each([
  [9_990_000, "USD", "$9.99"],
  [10_000_000, "usd", "$10.00"],
  [0, "USD", "$0.00"],
  [1_200_000_000, "JPY", "¥1,200"],
  [1_250_000, "KWD", "KWD 1.250"],
  [1_000, "USD", "$0.001"],
  [1, "USDC", "0.000001 USDC"],
  [1_500_000_000, "USDC", "1,500 USDC"],
  [120, "BTC", "0.00012 BTC"],
  [null, "USD", "Unknown"],
  [5_000_000, null, "5 (currency unknown)"],
])("%s micros of %s read %s", (micros, currency, text) => {
  expect(formatMoney(micros, currency, "en-US").replace("\u00a0", " ")).toBe(text);
});

test("only an https URL may be linked", () => {
  expect(httpsUrl("https://pay.example.com/i?a=1")).toBe("https://pay.example.com/i?a=1");
  const others = [
    "http://example.com",
    " javascript:void 0",
    "data:text/html,x",
    "//example.com",
    "",
    null,
  ];
  expect(others.filter(httpsUrl)).toEqual([]);
});

test("only a ConvexError's words are shown", () => {
  expect(errorOf(new ConvexError("Sign in.")).message).toBe("Sign in.");
  expect(errorOf(new ConvexError({ code: "not_found", message: "Gone." }))).toEqual({
    code: "not_found",
    message: "Gone.",
  });
  expect(errorOf(new Error("at secret.ts:1")).message).not.toContain("secret");
});
