// The arm64 builds of Deno and Bun under qemu-user, since open(2) has other flags there.

import { join } from "node:path";
import { fetchBuild } from "./npm-builds.mjs";
import { DENO, installSystemPackages, run, TOOL_ENV } from "./tools.mjs";

/** @import { Job } from "./targets.mjs" */

const LIBRARIES = "/usr/aarch64-linux-gnu";
const BUILDS = {
  deno: { name: "@deno/linux-arm64-glibc", command: ["deno", "run", "-A"] },
  bun: { name: "@oven/bun-linux-aarch64", command: ["bin/bun"] },
};

/**
 * The jobs that run `files` on the arm64 build of `runtime`, which is fetched if need be.
 * @param {keyof typeof BUILDS} runtime
 * @param {string[]} files
 * @returns {Job[]}
 */
export function arm64Jobs(runtime, files) {
  installSystemPackages({
    "qemu-user": "qemu-aarch64",
    "libc6-arm64-cross": `${LIBRARIES}/lib/libc.so.6`,
    "libgcc-s1-arm64-cross": `${LIBRARIES}/lib/libgcc_s.so.1`,
  });
  const { name, command: [program, ...args] } = BUILDS[runtime];
  const { directory, binary } = fetchBuild(runtime, "arm64", name, program);
  // Forced, so that a slide to the fallback cannot pass for FFI.
  const env = { UNDERFOOT_BACKEND: "ffi", DENO_DIR: join(directory, "cache") };
  // Transpiling under emulation would take most of the time.
  if (runtime === "deno") run(DENO, ["cache", "-q", ...files], { env: { ...TOOL_ENV, ...env } });
  return files.map((file) => ({
    label: file,
    argv: ["qemu-aarch64", "-L", LIBRARIES, binary, ...args, file],
    env,
  }));
}
