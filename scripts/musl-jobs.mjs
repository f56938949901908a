// The build of Bun that Alpine users get, on Debian's musl.

import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fetchBuild } from "./npm-builds.mjs";
import { installSystemPackages, ROOT, run } from "./tools.mjs";

/** @import { Job } from "./targets.mjs" */

/** The musl build of Bun, fetched if need be, and the environment that it needs. */
export function muslBun() {
  installSystemPackages({ "musl-tools": "musl-gcc", "g++": "g++" });
  const { directory, binary } = fetchBuild("bun", "musl", "@oven/bun-linux-x64-musl", "bin/bun");
  const library = join(directory, "libstdc++.so.6");
  if (!existsSync(library)) linkCxxLibrary(binary, library);
  return { binary, env: { LD_LIBRARY_PATH: directory } };
}

/**
 * The jobs that run `files` on it.
 * @param {string[]} files
 * @returns {Job[]}
 */
export function muslJobs(files) {
  const { binary, env } = muslBun();
  // Forced, so that a slide to the fallback cannot pass for FFI.
  const forced = { ...env, UNDERFOOT_BACKEND: "ffi" };
  return files.map((file) => ({ label: file, argv: [binary, file], env: forced }));
}

/**
 * Debian has no libstdc++ for musl, so the parts that `binary` uses are taken from the static one.
 * @param {string} binary
 * @param {string} library
 */
function linkCxxLibrary(binary, library) {
  const printed = (/** @type {string[]} */ ...[program, ...args]) =>
    execFileSync(program, args, { encoding: "utf8" }).trim();
  const wanted = printed("nm", "-Du", binary).match(/\b(_Z|__cxa_|__once_)\w+/g) ?? [];
  run("musl-gcc", [
    "-shared",
    "-fPIC",
    "-o",
    library,
    join(ROOT, "scripts/musl-shims.c"),
    ...wanted.map((name) => `-Wl,-u,${name}`),
    ...["libstdc++.a", "libgcc_eh.a"].map((name) => printed("g++", `-print-file-name=${name}`)),
  ]);
}
