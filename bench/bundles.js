// The size of the code that a call loads.
import { build } from "esbuild";
import { fileOf, SUBJECTS } from "./subjects.js";

/** One module with all that it imports but `convex`, resolved as Convex's bundler does. */
export async function bundle(path, format = "esm") {
  const { outputFiles } = await build({
    entryPoints: [fileOf(path)],
    bundle: true,
    minify: true,
    write: false,
    format,
    platform: "browser",
    conditions: ["convex", "module"],
    external: ["convex", "convex/*"],
  });
  return outputFiles[0];
}

async function size(...paths) {
  const files = await Promise.all(paths.map((path) => bundle(path)));
  return files.reduce((bytes, { contents }) => bytes + contents.length, 0);
}

export async function measure(store) {
  return await Promise.all(
    SUBJECTS[store].map(async ({ gate, http, component, checkModule, webhookModules }) => ({
      check: await size(gate, `${component}/${checkModule}.js`),
      route: await size(http),
      mutation: await size(...webhookModules.map((name) => `${component}/${name}.js`)),
    })),
  );
}
