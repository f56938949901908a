// `node scripts/build-module.mjs [--check]`: compiles wasm/module/assembly into wasm/module/binary.ts.
// With --check it writes nothing, and fails if that file is stale.

import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { parseArgs } from "node:util";
import { installNpmTools, ROOT } from "./tools.mjs";

const SOURCE = "wasm/module/assembly/index.ts";
const GENERATED = "wasm/module/binary.ts";
const FLAGS = ["-O3", "--runtime", "stub", "--noAssert", "--use", "abort=", "--initialMemory", "2"];

async function compile() {
  const asc = await import("assemblyscript/asc");
  let binary;
  const { error, stderr } = await asc.main(
    [SOURCE, "--baseDir", ROOT, "--outFile", "module.wasm", ...FLAGS],
    { writeFile: (_name, contents) => void (binary = contents) },
  );
  if (error) throw new Error(`${SOURCE} does not compile:\n${stderr}`);
  return binary;
}

function render(binary) {
  const lines = Buffer.from(binary).toString("base64").match(/.{1,96}/g).join("\n");
  return `// Generated from ${SOURCE} by \`node scripts/build-module.mjs\`. Do not edit.

/** The WebAssembly module, in base64. */
export const BINARY: string = \`
${lines}
\`;
`;
}

const { values } = parseArgs({ options: { check: { type: "boolean" } } });
installNpmTools();
const fresh = render(await compile());
if (!values.check) {
  writeFileSync(join(ROOT, GENERATED), fresh);
} else if (readFileSync(join(ROOT, GENERATED), "utf8") !== fresh) {
  console.error(`${GENERATED} is stale; run: node scripts/build-module.mjs`);
  process.exitCode = 1;
}
