// `npm run docs`: the API reference, as HTML in .tools/docs.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { ENTRIES } from "./entries.mjs";
import { DENO, installNpmTools, ROOT, run } from "./tools.mjs";

const OUTPUT = ".tools/docs";

installNpmTools();
rmSync(join(ROOT, OUTPUT), { recursive: true, force: true });
run(DENO, ["doc", "--html", "--name=underfoot", `--output=${OUTPUT}`, ...Object.values(ENTRIES)]);
console.log(`Open ${OUTPUT}/index.html`);
