import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const fromRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** The example imports the package by its name. Here that means the source, so nothing is built. */
export const alias = [
  { find: /^convex-entitlements$/, replacement: fromRoot("src/client/index.ts") },
  { find: /^convex-entitlements\/(\w+)$/, replacement: fromRoot("src/$1/index.ts") },
];

export default defineConfig({
  root: fromRoot("example/web"),
  // Where `convex dev` writes the deployment's URL.
  envDir: fromRoot(""),
  resolve: { alias },
});
