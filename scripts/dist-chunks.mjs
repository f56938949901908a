// Which modules share a file in dist/. Left alone, Rollup makes a file for each set of importers,
// and every file slows the start. It still places the modules that get no name here.

import { join } from "node:path";
import { LAZY_PARTS } from "./dist-lazy.mjs";
import { ROOT } from "./tools.mjs";

/** @import { GetManualChunk, GetModuleInfo } from "rollup" */

/** Those that write trees, and those that load the walker. `files` does so for `openRoot`. */
const WRITERS = [
  "files",
  "std-fs",
  "attributes",
  "open-file",
  "root",
  "trees",
  "ensure",
  "std-trees",
  "threads",
  "sandbox",
];
const WALKERS = ["dir", "filter", "glob", "matcher", "watch", ...WRITERS];
/** These share the poller, and the reading of lock files. The others must not pay for that. */
const PAIRS = [["process", "watch"], ["lock", "sandbox"]];

/**
 * The library has one copy of each module, so its entry points share their classes and state.
 * `core` and `walker` hold only what `dir` needs, `writer` what `files` and `std-fs` have in common,
 * and `shared` the rest of what two subjects do.
 * @param {Record<string, string>} subjects The entry points' files by name, without `mod`.
 * @returns {GetManualChunk}
 */
export function libraryChunks(subjects) {
  const parts = Object.entries(LAZY_PARTS).map(([name, { file }]) => [name, join(ROOT, file)]);
  return (id, { getModuleInfo }) => {
    const importers = importersOf(id, getModuleInfo);
    const users = [...Object.entries(subjects), ...parts]
      .filter(([, file]) => importers.has(file) && getModuleInfo(file)?.isEntry)
      .map(([name]) => name);
    if (users.length < 2) return undefined;
    if (users.every((name) => name in LAZY_PARTS || name === "sandbox")) return undefined;
    if (PAIRS.some((pair) => users.every((name) => pair.includes(name)))) return undefined;
    const isLazy = getModuleInfo(parts[0][1])?.isEntry;
    if (users.every((name) => WRITERS.includes(name))) {
      return isLazy && users.includes("std-fs") ? "shared" : "writer";
    }
    // Where `openRoot` is loaded late, `files` does not need the walker.
    if (users.every((name) => WALKERS.includes(name) && !(isLazy && name === "files"))) {
      return users.includes("dir") ? "walker" : undefined;
    }
    return users.includes("dir") || users.includes("filter") ? "core" : "shared";
  };
}

/**
 * The command has `core` for every subcommand, and `walker` for those that walk.
 * @type {GetManualChunk}
 */
export function commandChunks(id, { getModuleInfo }) {
  const importers = importersOf(id, getModuleInfo);
  const isUsedBy = (/** @type {string} */ file) => importers.has(join(ROOT, file));
  // Not cli.ts itself: it awaits the subcommands, so they cannot wait for it in turn.
  if (isUsedBy("cli.ts")) return "core";
  const walkers = ["find", "du", "glob"].filter((name) => isUsedBy(`src/cli/commands/${name}.ts`));
  const scanners = "runtime/with-walker.ts";
  if (!isUsedBy(scanners) && id !== join(ROOT, scanners) && walkers.length < 2) return undefined;
  return id.startsWith(join(ROOT, "src/sys/")) ? "core" : "walker";
}

/**
 * The modules that load `id` when they are loaded, directly or through others.
 * @param {string} id
 * @param {GetModuleInfo} getModuleInfo
 */
function importersOf(id, getModuleInfo) {
  const found = new Set(getModuleInfo(id)?.importers);
  for (const module of found) getModuleInfo(module)?.importers.forEach((one) => found.add(one));
  return found;
}
