// An ESLint rule. It resolves each path, which the built-in rule's patterns cannot do.
import { readFileSync } from "node:fs";
import { posix, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const manifest = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
const entries = Object.keys(manifest.exports).map((entry) => posix.join(manifest.name, entry));

const paths = { type: "array", items: { type: "string" } };
const under = (path, folders) => folders.some((folder) => `${path}/`.startsWith(`${folder}/`));

/** `allow` and `types` name folders or files from the root. `packages`, if given, lists them all. */
export const importDirections = {
  meta: {
    type: "problem",
    schema: [{ type: "object", properties: { allow: paths, types: paths, packages: paths } }],
  },
  create(context) {
    const { allow = [], types = [], packages } = context.options[0];
    const file = relative(root, context.filename).replaceAll(sep, "/");

    function problem(specifier, typeOnly) {
      if (under(specifier, [manifest.name])) {
        if (under(file, ["src"])) return "The package does not import itself by name.";
        return entries.includes(specifier) ? undefined : `${specifier} is not a public entry.`;
      }
      if (!specifier.startsWith(".")) {
        if (!packages || under(specifier, packages)) return undefined;
        return `The packages allowed here are ${packages.join(", ")}.`;
      }
      const target = posix.join(posix.dirname(file), specifier);
      if (under(target, allow)) return undefined;
      if (!under(target, types)) return `This file may import only from ${allow.join(", ")}.`;
      return typeOnly ? undefined : `Only "import type" may reach ${target} from here.`;
    }

    function check({ source, importKind, exportKind, type }) {
      if (typeof source?.value !== "string") return;
      const typeOnly = importKind === "type" || exportKind === "type" || type === "TSImportType";
      const message = problem(source.value, typeOnly);
      if (message) context.report({ node: source, message });
    }

    return {
      ImportDeclaration: check,
      ImportExpression: check,
      TSImportType: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
