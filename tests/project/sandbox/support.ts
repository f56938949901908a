// What the tests of the launcher share. Importing it points this process at wasmtime and a cache.

import { dirname, join } from "node:path";
import process from "node:process";
import { installWasmtime } from "../../../scripts/wasmtime.mjs";
import { ROOT } from "../../support/spawn.ts";

export const SCENES = join(ROOT, "tests/project/sandbox/scenes.ts");

process.env.PATH = `${dirname(installWasmtime())}:${process.env.PATH}`;
process.env.XDG_CACHE_HOME = join(ROOT, ".tools/cache");

export const lines = ({ stdout }) => stdout.trimEnd().split("\n");
