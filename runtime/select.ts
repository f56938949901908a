import { loadBunLibc } from "../ffi/bun.ts";
import { loadDenoLibc } from "../ffi/deno.ts";
import { linuxBackend } from "../ffi/linux.ts";
import type { Backend, FileBackend } from "../src/sys/backend.ts";
import { UnsupportedError } from "../src/sys/errors.ts";
import { oneOf } from "../src/sys/validate.ts";
import { clock } from "./clock.ts";
import { isPermitted, nodeProcess, RUNTIME } from "./host.ts";
import { network } from "./net.ts";
import type { OpenOptions } from "./open-options.ts";
import { currentProcess } from "./process.ts";

const CHOICES = ["deno-ffi", "bun-ffi", "ffi", "wasi"] as const;

/** The backend that `options` ask for, or else the best one that works here. */
export function selectBackend(options: OpenOptions): Backend {
  return { ...selectFiles(options), clock, process: currentProcess, net: network };
}

/** The backend of the top-level functions: the one `UNDERFOOT_BACKEND` names, or the best. */
export function selectDefaultBackend(): Backend {
  const forced = currentProcess.env("UNDERFOOT_BACKEND");
  return selectBackend(forced ? { backend: oneOf("UNDERFOOT_BACKEND", forced, CHOICES) } : {});
}

function selectFiles(options: OpenOptions): FileBackend {
  const wanted = options.backend && oneOf("backend", options.backend, CHOICES);
  const name = RUNTIME === "deno" ? "deno-ffi" : "bun-ffi";
  const obstacle = ffiObstacle() ??
    (wanted && wanted !== "ffi" && wanted !== name ? `This runtime is ${RUNTIME}.` : undefined);
  if (obstacle) throw new UnsupportedError(`the ${wanted ?? name} backend`, obstacle);
  const libc = RUNTIME === "deno" ? loadDenoLibc() : loadBunLibc();
  const reason = wanted ? "It was asked for." : `${RUNTIME} on Linux ${libc.arch} has FFI.`;
  return linuxBackend(libc, name, reason);
}

/** Why no FFI backend can be used, if none can. */
function ffiObstacle(): string | undefined {
  if (RUNTIME === "node") return "Node has no FFI; Deno and Bun do.";
  const { platform, arch } = RUNTIME === "deno"
    ? { platform: Deno.build.os, arch: Deno.build.arch }
    : nodeProcess();
  if (platform !== "linux" || !["x64", "x86_64", "arm64", "aarch64"].includes(arch)) {
    return `FFI is for Linux on x64 and arm64; this is ${platform} on ${arch}.`;
  }
  if (!isPermitted({ name: "ffi" })) return "FFI needs an unrestricted --allow-ffi.";
  // System calls would pass by a restriction on reading.
  if (!isPermitted({ name: "read" })) return "FFI needs an unrestricted --allow-read.";
}
