// The choice of backend: FFI where the system and Deno's permissions allow it, else the fallback.

import { loadBunLibc } from "../ffi/bun.ts";
import { loadDenoLibc } from "../ffi/deno.ts";
import type { Libc } from "../ffi/linux/libc.ts";
import { linuxBackend } from "../ffi/linux/backend.ts";
import type { Backend, FileBackend } from "../src/sys/backend.ts";
import { UnsupportedError } from "../src/sys/errors.ts";
import { oneOf } from "../src/sys/validate.ts";
import { confinedBackend, wasiBackend } from "../wasm/preview1/bundled.js";
import type { OpenOptions } from "../wasm/preview1/options.ts";
import { clock } from "./clock.ts";
import { builtin, isPermitted, nodeProcess, RUNTIME } from "./host.ts";
import { currentProcess, linuxProcess } from "./process.ts";

const CHOICES = ["deno-ffi", "bun-ffi", "ffi", "wasi"] as const;
const WASI_OPTIONS = ["preopens", "wasiHost"] as const;
const ASKED_FOR = "It was asked for.";
const SHARED = { clock, process: currentProcess };

/** What the fallback is told of the runtime, since it imports nothing from this folder. */
const FALLBACK_RUNTIME = {
  ...SHARED,
  name: RUNTIME,
  nodeProcess,
  nodeFs: (): ReturnType<typeof builtin<"fs">> => builtin("fs"),
  isPermitted,
};

/** A backend that calls Linux through FFI. Walks, locks, processes and sockets build on its `libc`. */
export interface LinuxBackend extends Backend {
  readonly platform: "linux";
  readonly libc: Libc;
}

/** A backend of Deno, Bun or Node. `platform` says whose system calls it makes. */
export type RuntimeBackend = LinuxBackend | (Backend & { readonly platform: "wasi" });

/** The backend that `options` ask for, or else the best one that works here. */
export function selectBackend(options: OpenOptions): RuntimeBackend {
  const wanted = options.backend === undefined
    ? undefined
    : oneOf("backend", options.backend, CHOICES);
  const implying = WASI_OPTIONS.find((name) => options[name] !== undefined);
  if (!implying) return selectByName(wanted);
  if (wanted && wanted !== "wasi") {
    throw new TypeError(`${implying} needs the wasi backend, not ${wanted}`);
  }
  const reason = wanted ? ASKED_FOR : `The ${implying} option needs it.`;
  return fallback(confinedBackend(FALLBACK_RUNTIME, options, reason));
}

let withFfi: RuntimeBackend | undefined, withoutFfi: RuntimeBackend | undefined;

/**
 * The backend of the top-level functions: the one `UNDERFOOT_BACKEND` names, or the best. It is
 * chosen on first use, so that importing does no I/O, and once more if Deno's permissions come to
 * allow or forbid FFI, as they do from one `Deno.test` to the next.
 */
export function selectDefaultBackend(): RuntimeBackend {
  return permissionObstacle() ? withoutFfi ??= selectByEnv() : withFfi ??= selectByEnv();
}

// Not through `selectBackend`, so that a bundle without `open()` leaves out preopens and wasiHost.
function selectByEnv(): RuntimeBackend {
  const forced = currentProcess.env("UNDERFOOT_BACKEND");
  return selectByName(forced ? oneOf("UNDERFOOT_BACKEND", forced, CHOICES) : undefined);
}

function selectByName(wanted: typeof CHOICES[number] | undefined): RuntimeBackend {
  if (wanted === "wasi") return fallback(wasiBackend(FALLBACK_RUNTIME, ASKED_FOR));
  const name = RUNTIME === "deno" ? "deno-ffi" : "bun-ffi";
  const isForOtherRuntime = RUNTIME !== "node" && wanted !== undefined && wanted !== "ffi" &&
    wanted !== name;
  const loaded = isForOtherRuntime ? `This runtime is ${RUNTIME}.` : ffiObstacle() ?? loadLibc();
  if (typeof loaded !== "string") {
    const reason = wanted ? ASKED_FOR : `${RUNTIME} on Linux ${loaded.arch} has FFI.`;
    const part = linuxBackend(loaded, name, reason);
    return { ...part, clock, process: linuxProcess(loaded), platform: "linux", libc: loaded };
  }
  if (wanted) throw new UnsupportedError(`the ${wanted} backend`, loaded);
  return fallback(wasiBackend(FALLBACK_RUNTIME, loaded));
}

function fallback(part: FileBackend): RuntimeBackend {
  return { ...SHARED, ...part, platform: "wasi" };
}

/** The C library, or why it cannot be had: a glibc that lacks a function, or a static build. */
function loadLibc(): Libc | string {
  try {
    return RUNTIME === "deno" ? loadDenoLibc() : loadBunLibc();
  } catch (error) {
    const cause = (error as Error).message.replace(/\s+/g, " ");
    return `FFI needs glibc 2.29 or later, or musl, which did not load (${cause}).`;
  }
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
  return permissionObstacle();
}

function permissionObstacle(): string | undefined {
  if (!isPermitted({ name: "ffi" })) return "FFI needs an unrestricted --allow-ffi.";
  // System calls would pass by a restriction on reading.
  if (!isPermitted({ name: "read" })) return "FFI needs an unrestricted --allow-read.";
}
