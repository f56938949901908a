// The public API as sorted lines without comments: each export, each member, each command's flags.

import { spawnSync } from "node:child_process";
import { join } from "node:path";
import ts from "typescript";
import { ENTRIES } from "./entries.mjs";
import { BUN, ROOT } from "./tools.mjs";

/** Where the released API is recorded. */
export const SNAPSHOT = join(ROOT, "tests/project/api-snapshot.txt");

/**
 * The API that types/ and the command's help describe. A declaration is listed under the first entry
 * point that leads to it, so that two types with one name stay apart.
 * @returns {string[]}
 */
export function apiLines() {
  const files = Object.keys(ENTRIES).map((name) => join(ROOT, "types", `${name}.d.ts`));
  const program = ts.createProgram(files, {
    noLib: true,
    types: [],
    module: ts.ModuleKind.Preserve,
  });
  const checker = program.getTypeChecker(), lines = commandLines(), seen = new Set();

  /** @type {(entry: string, symbol: ts.Symbol | undefined) => void} */
  const record = (entry, symbol) => {
    if (symbol && symbol.flags & ts.SymbolFlags.Alias) symbol = checker.getAliasedSymbol(symbol);
    for (const declaration of symbol?.declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration)
        ? declaration.parent.parent
        : declaration;
      if (seen.has(statement) || !statement.parent || !ts.isSourceFile(statement.parent)) continue;
      // `typeof import(...)` of another entry point, which is listed under its own name.
      if (ts.isModuleDeclaration(statement) && statement.name.text.startsWith("__")) continue;
      seen.add(statement);
      lines.push(...statementLines(statement).map((line) => `${entry}: ${line}`));
      /** @type {(node: ts.Node) => void} */
      const follow = (node) => {
        if (ts.isIdentifier(node)) record(entry, checker.getSymbolAtLocation(node));
        ts.forEachChild(node, follow);
      };
      follow(statement);
    }
  };
  Object.keys(ENTRIES).forEach((entry, index) => {
    const file = program.getSourceFile(files[index]);
    const module = file && checker.getSymbolAtLocation(file);
    if (!module) throw new Error(`${files[index]} is missing; run: npm run generate`);
    for (const symbol of checker.getExportsOfModule(module)) {
      lines.push(`${entry} exports ${symbol.name}`);
      record(entry, symbol);
    }
  });
  return [...new Set(lines)].sort();
}

/** @param {ts.Node} statement */
function statementLines(statement) {
  const printer = ts.createPrinter({ removeComments: true });
  // The bundler numbers names that two modules share, and callers never see a `this: unknown`.
  const show = (/** @type {ts.Node} */ node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, statement.getSourceFile())
      .replace(/\s+/g, " ").replace(/^declare |\$\d+|this: unknown(, )?/g, "");
  // A namespace only lists what is declared elsewhere.
  if (ts.isModuleDeclaration(statement)) {
    const names = show(statement).match(/(?<= as )\w+/g) ?? [];
    return names.map((name) => `namespace ${statement.name.text} > ${name}`);
  }
  if (!ts.isInterfaceDeclaration(statement) && !ts.isClassDeclaration(statement)) {
    return [show(statement)];
  }
  const head = show(statement).split(" {")[0];
  return [head, ...statement.members.map((member) => `${head} > ${show(member)}`)];
}

function commandLines() {
  const help = (/** @type {string[]} */ ...args) =>
    spawnSync(BUN, [join(ROOT, "cli.ts"), ...args, "--help"], { encoding: "utf8" }).stdout;
  return [...help().match(/(?<=^ {2})\w+/gm) ?? []].flatMap((command) => {
    const flags = help(command).match(/(?<=^ +(?:-[\w-]+, )*|\[)--?[a-zA-Z0][\w-]*/gm) ?? [];
    return ["", ...flags].map((flag) => `underfoot ${command} ${flag}`.trimEnd());
  });
}
