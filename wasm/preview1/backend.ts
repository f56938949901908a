import type { FileBackend } from "../../src/sys/backend.ts";
import { SysError } from "../../src/sys/errors.ts";
import { joinPath, type PathLike, toPath } from "../../src/sys/path.ts";
import { WasiFiles } from "./files.ts";
import { checkPath, errorOf, Guest } from "./guest.ts";
import { anchored, type RuntimeFiles } from "./host-directories.ts";
import { RuntimeHost } from "./host.ts";
import { Mounts, normalize } from "./mounts.ts";
import type { OpenOptions, Preopen, WasiHost } from "./options.ts";
import { DenoFiles } from "./deno-files.ts";
import { NodeFiles } from "./node-files.ts";
import type { Runtime } from "./runtime.ts";

interface Checked {
  readonly name: string;
  readonly path: string;
  readonly readOnly: boolean;
}

/** The fallback: the preview 1 module, on the caller's host or on ours over this runtime's files. */
export function wasiBackend(
  runtime: Runtime,
  { preopens, wasiHost }: OpenOptions,
  reason: string,
): FileBackend {
  if (preopens !== undefined && wasiHost !== undefined) {
    throw new TypeError("Give preopens or wasiHost, not both: a host has its own preopens");
  }
  const own = runtime.name === "deno" ? new DenoFiles(runtime) : new NodeFiles(runtime);
  const checked = preopens === undefined ? undefined : checkPreopens(own, preopens);
  const guest = wasiHost === undefined ? onOwnHost(own, checked) : onOtherHost(wasiHost);
  const mounts = checked || wasiHost
    ? new Mounts(guest, runtime.process.cwd, checked?.map(({ readOnly }: Checked) => readOnly))
    : undefined;
  const isOwn = wasiHost === undefined;
  const capabilities = {
    backend: "wasi" as const,
    reason,
    regionLocks: false,
    rawNames: guest.rawNames,
    ownership: isOwn && !isWindows(runtime),
    exactTimes: isOwn && runtime.name !== "deno",
    socketFiles: isOwn,
    threads: false,
    longPaths: isOwn && own.descriptorPrefix !== undefined,
    absoluteLinks: isOwn && (checked?.every((preopen) => keepsItsPath(runtime, preopen)) ?? true),
    // A child process would see past the preopens.
    processes: isOwn && checked === undefined,
    processControl: false,
  };
  const files = new WasiFiles(guest, mounts, own);
  return { files, capabilities };
}

function isWindows(runtime: Runtime): boolean {
  return runtime.name === "deno"
    ? Deno.build.os === "windows"
    : runtime.nodeProcess().platform === "win32";
}

function onOwnHost(runtime: RuntimeFiles, preopens: readonly Checked[] | undefined): Guest {
  const named = preopens?.map(({ name, path }: Checked) => [name, path] as const);
  const host = new RuntimeHost(runtime, named ?? [[".", ""]]);
  return new Guest(host, host);
}

function onOtherHost(host: WasiHost): Guest {
  if (
    typeof host?.wasiImport !== "object" ||
    typeof (host.initialize ?? host.setMemory) !== "function"
  ) {
    throw new TypeError("wasiHost must have wasiImport and initialize(), as node:wasi's WASI does");
  }
  return new Guest(host);
}

function checkPreopens(runtime: RuntimeFiles, preopens: OpenOptions["preopens"]): Checked[] {
  if (Object.prototype.toString.call(preopens) !== "[object Object]") {
    throw new TypeError('preopens must map names to directories, as in { "/data": "./data" }');
  }
  return Object.entries(preopens!).map(([name, given]: [string, PathLike | Preopen]): Checked => {
    const { path: where, readOnly = false, ...unknown } = isPreopen(given)
      ? given
      : { path: given };
    // A misspelt readOnly must not leave a directory writable.
    if (typeof readOnly !== "boolean" || Object.keys(unknown).length > 0) {
      throw new TypeError(`The preopen ${name} takes only a path and a boolean readOnly`);
    }
    if (name === "" || name.includes("\0")) {
      throw new RangeError(`Not a name for a preopen: ${JSON.stringify(name)}`);
    }
    return { name, path: findDirectory(runtime, toPath(where)), readOnly };
  });
}

function findDirectory(runtime: RuntimeFiles, path: string): string {
  checkPath({ syscall: "preopen", path }, path, runtime.rawNames);
  try {
    if (path === "") throw new SysError("ENOENT", "preopen");
    if (runtime.stat(path, true).type !== "directory") throw new SysError("ENOTDIR", "preopen");
    return anchored(runtime, path);
  } catch (error) {
    throw errorOf({ syscall: "preopen", path }, error);
  }
}

function isPreopen(given: PathLike | Preopen): given is Preopen {
  return typeof given === "object" && given !== null && "path" in given;
}

/** An absolute link names a real path, so it can be followed only where preopens keep theirs. */
function keepsItsPath(runtime: Runtime, { name, path }: Checked): boolean {
  return normalize(joinPath(runtime.process.cwd() ?? "/", name)) === normalize(path);
}
