import { loadBunLibc } from "../ffi/bun.ts";
import { loadDenoLibc } from "../ffi/deno.ts";
import type { Libc } from "../ffi/libc.ts";
import { linuxBackend } from "../ffi/linux.ts";
import type { Backend, FileBackend } from "../src/sys/backend.ts";
import { UnsupportedError } from "../src/sys/errors.ts";
import { oneOf } from "../src/sys/validate.ts";
import { loadFallback } from "../wasm/preview1/bundled.js";
import type { OpenOptions } from "../wasm/preview1/options.ts";
import { clock } from "./clock.ts";
import { builtin, isPermitted, nodeProcess, RUNTIME } from "./host.ts";
import { currentProcess } from "./process.ts";

const CHOICES = ["deno-ffi", "bun-ffi", "ffi", "wasi"] as const;
const WASI_OPTIONS = ["preopens", "wasiHost"] as const;
const ASKED_FOR = "It was asked for.";

/** A backend of Deno, Bun or Node. */
export interface RuntimeBackend extends Backend {
  /** On an FFI backend, the C library, on which walks and processes build their own parts. */
  readonly libc?: Libc;
}

/** The backend that `options` ask for, or else the best one that works here. */
export function selectBackend(options: OpenOptions): RuntimeBackend {
  return { ...selectFiles(options), clock, process: currentProcess };
}

let withFfi: RuntimeBackend | undefined, withoutFfi: RuntimeBackend | undefined;

/**
 * The backend of the top-level functions: the one `UNDERFOOT_BACKEND` names, or the best. It is
 * chosen on first use, so that importing does no I/O, and once more if Deno's permissions come to
 * allow or forbid FFI, as they do from one `Deno.test` to the next.
 */
export function selectDefaultBackend(): RuntimeBackend {
  return permissionObstacle() ? withoutFfi ??= selectDefault() : withFfi ??= selectDefault();
}

function selectDefault(): RuntimeBackend {
  const forced = currentProcess.env("UNDERFOOT_BACKEND");
  return selectBackend(forced ? { backend: oneOf("UNDERFOOT_BACKEND", forced, CHOICES) } : {});
}

function selectFiles(options: OpenOptions): FileBackend & { libc?: Libc } {
  const wanted = options.backend === undefined
    ? undefined
    : oneOf("backend", options.backend, CHOICES);
  const implying = WASI_OPTIONS.find((name) => options[name] !== undefined);
  if (wanted === "wasi") return wasiBackend(options, ASKED_FOR);
  if (implying && wanted) throw new TypeError(`${implying} needs the wasi backend, not ${wanted}`);
  if (implying) return wasiBackend(options, `The ${implying} option needs it.`);

  const name = RUNTIME === "deno" ? "deno-ffi" : "bun-ffi";
  const isOthers = RUNTIME !== "node" && wanted !== undefined && wanted !== "ffi" &&
    wanted !== name;
  const loaded = isOthers ? `This runtime is ${RUNTIME}.` : ffiObstacle() ?? loadLibc();
  if (typeof loaded !== "string") {
    const reason = wanted ? ASKED_FOR : `${RUNTIME} on Linux ${loaded.arch} has FFI.`;
    return { ...linuxBackend(loaded, name, reason), libc: loaded };
  }
  if (wanted) throw new UnsupportedError(`the ${wanted} backend`, loaded);
  return wasiBackend(options, loaded);
}

function wasiBackend(options: OpenOptions, reason: string): FileBackend {
  const nodeFs = () => builtin("fs");
  const runtime = { name: RUNTIME, process: currentProcess, nodeProcess, nodeFs, isPermitted };
  return loadFallback().wasiBackend(runtime, options, reason);
}

/** The C library, or why it cannot be had: a glibc that lacks a function, or a static build. */
function loadLibc(): Libc | string {
  try {
    return RUNTIME === "deno" ? loadDenoLibc() : loadBunLibc();
  } catch (error) {
    const cause = (error as Error).message.replace(/\s+/g, " ");
    return `FFI needs glibc 2.30 or later, or musl, which did not load (${cause}).`;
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
