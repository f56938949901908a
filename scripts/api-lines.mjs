// The public API as sorted lines without comments: each export, each member, each command's flags.

import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ENTRIES } from "./build-types.mjs";
import { BUN, ROOT } from "./tools.mjs";

/** Where the released API is recorded. */
export const SNAPSHOT = join(ROOT, "tests/project/api-snapshot.txt");

/** The API that types/ and the command's help describe. */
export async function apiLines() {
  const { default: ts } = await import("typescript");
  const printer = ts.createPrinter({ removeComments: true });
  const lines = commandLines();
  for (const name of readdirSync(join(ROOT, "types"))) {
    const text = readFileSync(join(ROOT, "types", name), "utf8");
    const file = ts.createSourceFile(name, text, ts.ScriptTarget.Latest);
    // The bundler numbers names that two modules share.
    const show = (node) =>
      printer.printNode(ts.EmitHint.Unspecified, node, file)
        .replace(/\s+/g, " ").replace(/^declare |\$\d+/g, "");
    const entry = name.replace(".d.ts", "");
    for (const statement of file.statements.filter((node) => !ts.isImportDeclaration(node))) {
      if (ts.isExportDeclaration(statement)) {
        if (!ENTRIES.includes(entry)) continue;
        for (const { name } of statement.exportClause?.elements ?? []) {
          lines.push(`${entry} exports ${name.text}`);
        }
      } else if (statement.members || statement.body?.statements) {
        const head = show(statement).split(" {")[0];
        const members = statement.members ?? statement.body.statements;
        lines.push(head, ...members.map((member) => `${head} > ${show(member)}`));
      } else lines.push(show(statement));
    }
  }
  return [...new Set(lines)].sort();
}

function commandLines() {
  const help = (...args) =>
    spawnSync(BUN, [join(ROOT, "cli.ts"), ...args, "--help"], { encoding: "utf8" }).stdout;
  return help().match(/(?<=^ {2})\w+/gm).flatMap((command) => {
    const flags = help(command).match(/(?<=^ +|^ +-\w, |\[)--?[a-zA-Z0][\w-]*/gm) ?? [];
    return ["", ...flags].map((flag) => `underfoot ${command} ${flag}`.trimEnd());
  });
}
