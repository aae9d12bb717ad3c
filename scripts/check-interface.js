// The public interface is as interface.txt says. After adding to it, run this with --write.
//
// Types of this package are spelt out in full, so that a change within a type that is not exported
// by name shows too. A line that goes or changes is a break, unless old programs still work.
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import ts from "typescript";

const REPORT = "interface.txt";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
const entries = Object.entries(exports).flatMap(([name, { types }]) =>
  types?.endsWith("/index.d.ts")
    ? [[name, types.replace("dist", "src").replace(".d.ts", ".ts")]]
    : [],
);
const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
const program = ts.createProgram(
  entries.map(([, file]) => resolve(file)),
  options,
);
const checker = program.getTypeChecker();

const modules = entries.map(([entry, file]) => {
  const symbols = checker.getExportsOfModule(
    checker.getSymbolAtLocation(program.getSourceFile(resolve(file))),
  );
  const named = symbols.map((symbol) => [
    symbol.name,
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
  ]);
  return [entry, named.sort(([a], [b]) => (a < b ? -1 : 1))];
});
const isType = (symbol) =>
  symbol.flags & (ts.SymbolFlags.TypeAlias | ts.SymbolFlags.Interface | ts.SymbolFlags.Class);
const exported = modules.flatMap(([, named]) => named).filter(([, symbol]) => isType(symbol));
const names = new Map(
  exported.map(([name, symbol]) => [checker.getDeclaredTypeOfSymbol(symbol), name]),
);
const exportedSymbols = new Set(exported.map(([, symbol]) => symbol));

const isForeign = (symbol) =>
  symbol?.declarations?.every((each) => each.getSourceFile().fileName.includes("node_modules"));
const isHidden = ({ valueDeclaration: declaration }) =>
  declaration &&
  ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
const OPAQUE =
  /^(Registered|Function(Reference|Handle)|Generic|Pagination|Public|React|ComponentApi)/;

function print(type, within = []) {
  const inner = (each) => print(each, [...within, type]);
  const list = (types) => (types?.length ? `<${types.map(inner).join(", ")}>` : "");
  const { aliasSymbol, symbol } = type;
  if (within.length > 0 && names.has(type)) return names.get(type);
  if (within.includes(type)) return "…";
  if (
    aliasSymbol &&
    (OPAQUE.test(aliasSymbol.name) || (within.length > 0 && exportedSymbols.has(aliasSymbol)))
  ) {
    return aliasSymbol.name + list(type.aliasTypeArguments);
  }
  if (type.flags & ts.TypeFlags.Boolean) return "boolean";
  if (type.isUnion()) {
    return [...new Set(type.types.map(inner))]
      .sort()
      .join(" | ")
      .replace("false | true", "boolean");
  }
  // Names that are inferred from the catalogue.
  if (aliasSymbol?.name === "Declared")
    return `Name${/"(entitlements|credits|limits)"/.exec(checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation))?.[0].replace(/"(.*)"/, "<$1>") ?? "<products>"}`;
  if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)))
    return checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation);
  if (checker.isTupleType(type)) return `[${checker.getTypeArguments(type).map(inner).join(", ")}]`;
  const isNominal =
    symbol &&
    isType(symbol) &&
    (isForeign(symbol) || (within.length > 0 && exportedSymbols.has(symbol)));
  if (isNominal)
    return (
      symbol.name +
      list(
        type.target &&
          checker.getTypeArguments(type).slice(0, type.target.typeParameters?.length ?? 0),
      )
    );
  const parts = members(type, inner);
  return parts.length === 1 && type.getCallSignatures().length === 1
    ? `(${parts[0]})`
    : `{ ${parts.join("; ")} }`;
}

function members(type, inner) {
  const signature = (each) => {
    const parameters = each.parameters.map((parameter) => {
      // Convex's contexts are large, and not this package's.
      const text = /^_?ctx$/.test(parameter.name)
        ? "ctx"
        : inner(checker.getTypeOfSymbol(parameter));
      return parameter.valueDeclaration && checker.isOptionalParameter(parameter.valueDeclaration)
        ? `${text}?`
        : text;
    });
    return `(${parameters.join(", ")}) => ${inner(each.getReturnType())}`;
  };
  const properties = type
    .getProperties()
    .filter(
      (property) =>
        !isHidden(property) && property.name !== "prototype" && !property.name.startsWith("__@"),
    )
    .map((property) => {
      const optional = property.flags & ts.SymbolFlags.Optional;
      const own = checker.getTypeOfSymbol(property);
      const isConvex =
        isForeign(property) && checker.getNonNullableType(own).flags & ts.TypeFlags.Object;
      const text = isConvex || property.name === "schema" ? "…" : inner(own);
      return optional
        ? `${property.name}?: ${text.replace(/^undefined \| | \| undefined(?= \||$)/, "")}`
        : `${property.name}: ${text}`;
    });
  return [
    ...type.getConstructSignatures().map((each) => `new ${signature(each)}`),
    ...type.getCallSignatures().map(signature),
    ...checker.getIndexInfosOfType(type).map((index) => `[key]: ${inner(index.type)}`),
    ...properties.sort(),
  ];
}

/** A line for each member, so that a diff shows which one has changed. */
function linesOf(name, symbol) {
  const types = [
    ...(symbol.flags & ts.SymbolFlags.Value ? [checker.getTypeOfSymbol(symbol)] : []),
    ...(isType(symbol) ? [checker.getDeclaredTypeOfSymbol(symbol)] : []),
  ];
  return types.flatMap((type) => {
    const isOurs =
      type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) &&
      !(type.symbol && isType(type.symbol) && isForeign(type.symbol));
    const parts = isOurs ? members(type, (each) => print(each, [type])) : [print(type)];
    return parts.map((part) => `${name} ${part}`);
  });
}

const report = modules
  .map(([entry, named]) =>
    [
      `# convex-entitlements${entry.slice(1)}`,
      ...named.flatMap(([name, symbol]) => linesOf(name, symbol)),
    ].join("\n"),
  )
  .join("\n\n");

if (process.argv.includes("--write")) writeFileSync(REPORT, `${report}\n`);
const [recorded, actual] = [readFileSync(REPORT, "utf8").trim(), report].map(
  (text) => new Set(text.split("\n")),
);
const changes = [
  ...[...recorded].filter((line) => !actual.has(line)).map((line) => `- ${line}`),
  ...[...actual].filter((line) => !recorded.has(line)).map((line) => `+ ${line}`),
];
for (const line of changes) console.error(line);
console.log(`${actual.size} lines, ${changes.length} differences from ${REPORT}.`);
process.exitCode = changes.length > 0 ? 1 : 0;
