// The tarball is well formed, holds nothing it need not, and imports only what comes with it.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { pack, run } from "./apps.js";

const WANTED = /^(package\.json|README\.md|LICENSE|CHANGELOG\.md|(dist|src)\/.*\.(js|tsx?))$/;

const tarball = pack();
run(".", "npx", "publint", "run", tarball, "--strict");
// The package is ES modules only, as Convex components are.
run(".", "npx", "attw", tarball, "--profile", "esm-only", "--format", "table-flipped");

run(dirname(tarball), "tar", "-xzf", tarball);
const root = join(dirname(tarball), "package");
const files = readdirSync(root, { recursive: true }).filter((path) =>
  statSync(join(root, path)).isFile(),
);
const unwanted = files.filter((path) => !WANTED.test(path) || path.includes(".test."));
assert.deepEqual(unwanted, [], "The tarball holds files that no app needs.");

const { dependencies, peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const installed = Object.keys({ ...dependencies, ...peerDependencies });
const missing = files
  .filter((path) => /\.(js|tsx?)$/.test(path))
  .flatMap((path) => {
    const { importedFiles } = ts.preProcessFile(readFileSync(join(root, path), "utf8"));
    return importedFiles
      .filter(({ fileName }) => !resolves(path, fileName))
      .map(({ fileName }) => `${path}: ${fileName}`);
  });
assert.deepEqual(missing, [], "These imports are not installed with the package.");

assert(
  !readFileSync("package-lock.json", "utf8").includes('"resolved"'),
  "The lockfile names a registry.",
);
console.log(`${files.length} files, ${Math.round(statSync(tarball).size / 1024)} KiB packed.`);

function resolves(from, specifier) {
  if (!specifier.startsWith("."))
    return installed.some((name) => `${specifier}/`.startsWith(`${name}/`));
  const stem = join(root, dirname(from), specifier).replace(/\.js$/, "");
  const endings = from.endsWith(".js") ? [".js"] : [".ts", ".tsx", ".d.ts"];
  return endings.some((ending) => existsSync(stem + ending));
}
