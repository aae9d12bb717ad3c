// Lets Node import `src` as it is. Under Vite each use of an import is a property read, which would
// slow this component and not the peers.
import { transform } from "esbuild";
import { readFile } from "node:fs/promises";

export async function resolve(specifier, context, next) {
  try {
    return await next(specifier, context);
  } catch (error) {
    if (!specifier.endsWith(".js")) throw error;
    return await next(specifier.replace(/\.js$/, ".ts"), context);
  }
}

export async function load(url, context, next) {
  if (!url.endsWith(".ts")) return await next(url, context);
  const source = await readFile(new URL(url), "utf8");
  const { code } = await transform(source, { loader: "ts", target: "es2023", sourcefile: url });
  return { format: "module", source: code, shortCircuit: true };
}
