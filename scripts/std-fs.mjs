// Finds the real @std/fs, which the drop-in is tested and measured against.

import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import process from "node:process";
import { DENO, ROOT } from "./tools.mjs";

const JSR_TIMEOUT = 8000;

/**
 * The flags with which Deno can import @std/fs: from the import map that STD_IMPORT_MAP names, or
 * else from JSR. If that is out of reach it prints a notice and returns nothing.
 */
export function stdFsFlags() {
  const map = process.env.STD_IMPORT_MAP;
  if (map) return ["--no-config", `--import-map=${resolve(map)}`];
  const flags = [`--config=${join(ROOT, "deno.json")}`];
  const probe = ["eval", ...flags, 'import "@std/fs";'];
  if (spawnSync(DENO, probe, { timeout: JSR_TIMEOUT, stdio: "ignore" }).status === 0) return flags;
  console.log("SKIPPED: JSR is out of reach; set STD_IMPORT_MAP to an import map for @std/fs");
}
