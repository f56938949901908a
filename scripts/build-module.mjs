// `node scripts/build-module.mjs [--check]`: compiles wasm/preview1/assembly into wasm/preview1/binary.ts.
// With --check it writes nothing, and fails if that file is stale.

import { Buffer } from "node:buffer";
import { writeGenerated } from "./generated.mjs";
import { installNpmTools, ROOT } from "./tools.mjs";

const SOURCE = "wasm/preview1/assembly/index.ts";
const GENERATED = "wasm/preview1/binary.ts";
const FLAGS = ["-O3", "--runtime", "stub", "--noAssert", "--use", "abort=", "--initialMemory", "2"];

/** @returns {Promise<Uint8Array>} */
async function compile() {
  const asc = await import("assemblyscript/asc");
  /** @type {Uint8Array} */
  let binary = new Uint8Array(0);
  const { error, stderr } = await asc.main(
    [SOURCE, "--baseDir", ROOT, "--outFile", "module.wasm", ...FLAGS],
    { writeFile: (_name, contents) => void (binary = /** @type {Uint8Array} */ (contents)) },
  );
  if (error) throw new Error(`${SOURCE} does not compile:\n${stderr}`);
  return binary;
}

/** @param {Uint8Array} binary */
function render(binary) {
  const lines = Buffer.from(binary).toString("base64").replace(/.{96}(?!$)/g, "$&\n");
  return `// Generated from ${SOURCE} by \`node scripts/build-module.mjs\`. Do not edit.

/** The WebAssembly module, in base64. */
export const BINARY: string = \`
${lines}
\`;
`;
}

installNpmTools();
writeGenerated(GENERATED, render(await compile()));
