// `pack.mjs before|after`, which npm runs around packing. In git, package.json gives Bun the source,
// because `bun add` from a git URL builds nothing. In the tarball it gives Bun dist/. If packing is cut
// short, run `node scripts/pack.mjs after`.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { ENTRIES } from "./entries.mjs";
import { ROOT } from "./tools.mjs";

const FILE = join(ROOT, "package.json"), isPacking = process.argv[2] === "before";

const manifest = JSON.parse(readFileSync(FILE, "utf8"));
for (const [name, source] of Object.entries(ENTRIES)) {
  const conditions = manifest.exports[name === "mod" ? "." : `./${name}`];
  conditions.bun = isPacking ? `./dist/bun/${name}.js` : `./${source}`;
}
writeFileSync(FILE, JSON.stringify(manifest, null, 2) + "\n");
