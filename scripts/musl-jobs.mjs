// The build of Bun that Alpine users get, on Debian 13's musl 1.2.5. Debian 12's 1.2.3 would hide
// faults: it still has the functions ending in 64, which 1.2.4 removed.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { unpackDebian } from "./debian.mjs";
import { fetchBuild } from "./npm-builds.mjs";
import { installSystemPackages, output, ROOT, run } from "./tools.mjs";

/** @import { Job } from "./targets.mjs" */

/** The musl build of Bun, fetched if need be, and the environment that it needs. */
export function muslBun() {
  installSystemPackages({ "musl-tools": "musl-gcc", "g++": "g++", patchelf: "patchelf" });
  const { directory, binary } = fetchBuild("bun", "musl", "@oven/bun-linux-x64-musl", "bin/bun");
  // musl's one file is both the library and the loader.
  const loader = join(unpackDebian(["musl"]), "usr/lib/x86_64-linux-musl/libc.so");
  // Starting the loader with Bun as its argument would give a wrong process.execPath.
  if (output("patchelf", "--print-interpreter", binary) !== loader) {
    run("patchelf", ["--set-interpreter", loader, binary]);
  }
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
  const wanted = output("nm", "-Du", binary).match(/\b(_Z|__cxa_|__once_)\w+/g) ?? [];
  run("musl-gcc", [
    "-shared",
    "-fPIC",
    "-o",
    library,
    join(ROOT, "scripts/musl-shims.c"),
    ...wanted.map((name) => `-Wl,-u,${name}`),
    ...["libstdc++.a", "libgcc_eh.a"].map((name) => output("g++", `-print-file-name=${name}`)),
  ]);
}
