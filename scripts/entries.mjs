// The entry points, as deno.json exports them.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./tools.mjs";

/** @type {Record<string, string>} */
const EXPORTS = JSON.parse(readFileSync(join(ROOT, "deno.json"), "utf8")).exports;

/**
 * The library's entry files by name: `mod` first, then `dir` for `underfoot/dir`, and so on.
 * @type {Record<string, string>}
 */
export const ENTRIES = Object.fromEntries(
  Object.entries(EXPORTS).filter(([name]) => name !== "./cli")
    .map(([name, file]) => [name.slice(2) || "mod", file.slice(2)]),
);
