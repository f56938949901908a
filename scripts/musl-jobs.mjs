// The build of Bun that Alpine users get, on Debian 13's musl 1.2.5. Debian 12's 1.2.3 would hide
// faults: it still has the functions ending in 64, which 1.2.4 removed.

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fetchBuild } from "./npm-builds.mjs";
import { installSystemPackages, output, ROOT, run } from "./tools.mjs";

/** @import { Job } from "./targets.mjs" */

const DEBIAN_RELEASE = "trixie";
const DEBIAN_KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg";

/** The musl build of Bun, fetched if need be, and the environment that it needs. */
export function muslBun() {
  installSystemPackages({ "musl-tools": "musl-gcc", "g++": "g++", patchelf: "patchelf" });
  const { directory, binary } = fetchBuild("bun", "musl", "@oven/bun-linux-x64-musl", "bin/bun");
  const loader = join(ROOT, ".tools", `musl-${DEBIAN_RELEASE}`, "libc.so");
  if (!existsSync(loader)) fetchMusl(loader);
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
 * Unpacks musl from the Debian archive that this machine uses. apt gets its own sources and lists,
 * so that the machine stays on its release.
 * @param {string} loader Where to put it: musl's one file is both the library and the loader.
 */
function fetchMusl(loader) {
  const archive = output("apt-get", "indextargets", "--no-release-info", "--format=$(REPO_URI)")
    .split("\n").find((uri) => uri.endsWith("/debian/"));
  if (!archive) throw new Error("Fetching musl takes a Debian archive among apt's sources");
  console.error(`Fetching the musl of Debian ${DEBIAN_RELEASE}...`);
  mkdirSync(dirname(loader), { recursive: true });
  const cwd = mkdtempSync(`${loader}-`), sources = join(cwd, "sources.list");
  try {
    writeFileSync(sources, `deb [signed-by=${DEBIAN_KEYS}] ${archive} ${DEBIAN_RELEASE} main\n`);
    mkdirSync(join(cwd, "lists"));
    const options = [
      `Dir::Etc::SourceList=${sources}`,
      "Dir::Etc::SourceParts=/dev/null",
      `Dir::State::Lists=${cwd}/lists`,
      `Dir::Cache=${cwd}`,
      // apt's own user may be unable to enter the checkout.
      "APT::Sandbox::User=root",
    ].map((option) => `-o${option}`);
    run("apt-get", [...options, "-qq", "update", "--error-on=any"]);
    run("apt-get", [...options, "-qq", "download", `musl/${DEBIAN_RELEASE}`], { cwd });
    run("sh", ["-c", "dpkg-deb -x musl_*.deb package"], { cwd });
    renameSync(join(cwd, "package/usr/lib/x86_64-linux-musl/libc.so"), loader);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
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
