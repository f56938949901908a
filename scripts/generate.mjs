// `npm run generate`: rewrites the embedded modules and types/, and records additions to the API.
// Nothing is ever taken out of the record here, so a break still fails the tests.

import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { buildTypes } from "./build-types.mjs";
import { installNpmTools, ROOT, run } from "./tools.mjs";

installNpmTools();
// The fallback's bundle holds the module, so it comes second.
for (const part of ["module", "fallback", "walk", "workers"]) {
  run(process.execPath, [`scripts/build-${part}.mjs`]);
}

const { apiLines, SNAPSHOT } = await import("./api-lines.mjs");
const types = await buildTypes();
rmSync(join(ROOT, "types"), { recursive: true, force: true });
mkdirSync(join(ROOT, "types/shared"), { recursive: true });
for (const [name, text] of Object.entries(types)) writeFileSync(join(ROOT, "types", name), text);

const recorded = existsSync(SNAPSHOT) ? readFileSync(SNAPSHOT, "utf8").trimEnd().split("\n") : [];
writeFileSync(SNAPSHOT, [...new Set([...recorded, ...apiLines()])].sort().join("\n") + "\n");
