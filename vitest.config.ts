import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

export default defineConfig({
  // The example imports the package by its name. Here that means the source, so no build is needed.
  resolve: {
    alias: [
      { find: /^convex-entitlements$/, replacement: source("client/index.ts") },
      { find: /^convex-entitlements\/(\w+)$/, replacement: source("$1/index.ts") },
    ],
  },
  test: {
    // No test is about speed, and the exhaustive ones take a while on a busy machine.
    testTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          environment: "edge-runtime",
          include: ["{src,example,tests}/**/*.test.{ts,tsx}"],
          exclude: ["**/*.samples.test.ts", "**/*.browser.test.ts", "**/node_modules/**"],
        },
      },
      // These need files that are not in the repository: see CONTRIBUTING.md.
      { extends: true, test: { name: "samples", include: ["{src,tests}/**/*.samples.test.ts"] } },
      { extends: true, test: { name: "browser", include: ["tests/**/*.browser.test.ts"] } },
    ],
  },
});
