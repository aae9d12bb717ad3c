// Every page's local links resolve, and its TypeScript blocks type-check.
//
// A block is a whole module, and opens with its path in a comment. It may import the README's files
// and its own page's. Where a page gives one path twice, the later serves from that block on.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import ts from "typescript";
import { COMPILER_OPTIONS, temporaryFolder, writeApp, writeFiles } from "./apps.js";
import { anchors, codeBlocks, filesOf, localLinks } from "./markdown.js";

const listing = execFileSync("git", ["ls-files", "-co", "--exclude-standard", "*.md"]);
const pages = String(listing).split("\n").filter(existsSync);
const problems = [];

for (const page of pages) {
  for (const link of localLinks(page)) {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), decodeURI(path)) : page;
    const found =
      existsSync(target) &&
      (!anchor || !target.endsWith(".md") || anchors(target).includes(anchor));
    if (!found) problems.push(`${page}: the link to ${link} leads nowhere.`);
  }
}

const folder = temporaryFolder();
symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
writeFiles(folder, { "package.json": JSON.stringify({ type: "module" }) });

const blocks = [];
for (const page of pages) {
  let files = { ...filesOf("README.md"), ...filesOf(page) };
  let app;
  for (const { path, code, line } of codeBlocks(page)) {
    if (!path) {
      problems.push(`${page}:${line}: open the block with its path, as in "// convex/stores.ts".`);
      continue;
    }
    if (!app || files[path] !== code) {
      files = { ...files, [path]: code };
      app = join(folder, String(blocks.length));
      writeApp(app, files);
    }
    blocks.push({ page, line, file: join(app, path) });
  }
}

// The package's name leads to its source, as it does for the example.
const { config } = ts.parseConfigFileTextToJson(
  "tsconfig.json",
  readFileSync("tsconfig.json", "utf8"),
);
const { paths, lib } = config.compilerOptions;
const types = ["node", "vite/client"];
const { options } = ts.convertCompilerOptionsFromJson(
  { ...COMPILER_OPTIONS, paths, lib, types },
  ".",
);
const program = ts.createProgram(
  blocks.map(({ file }) => file),
  { ...options, pathsBasePath: resolve(".") },
);

for (const { page, line, file } of blocks) {
  const source = program.getSourceFile(file);
  for (const { start = 0, messageText } of ts.getPreEmitDiagnostics(program, source)) {
    const at = line + source.getLineAndCharacterOfPosition(start).line;
    problems.push(`${page}:${at}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`);
  }
}

for (const problem of problems) console.error(problem);
console.log(`${pages.length} pages, ${blocks.length} code blocks, ${problems.length} problems.`);
process.exitCode = problems.length > 0 ? 1 : 0;
