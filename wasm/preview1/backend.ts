// The fallback, for where FFI cannot be had. `WasiFiles` makes each file call through a `Guest`, an
// instance of the module in assembly/. The module's imports are served by the caller's WASI host, or
// by `RuntimeHost` over `NodeFiles` or `DenoFiles`. `Mounts` keeps paths inside the preopens.

import type { Capabilities, FileBackend } from "../../src/sys/backend.ts";
import { SysError } from "../../src/sys/errors.ts";
import { joinPath, type PathLike, toPath } from "../../src/sys/path.ts";
import { WasiFiles } from "./files.ts";
import { checkPath, errorOf, type Guest, OwnGuest } from "./guest.ts";
import { anchored, type RuntimeFiles } from "./host-directories.ts";
import { RuntimeHost } from "./host.ts";
import { Mounts, normalize } from "./mounts.ts";
import type { OpenOptions, Preopen } from "./options.ts";
import { DenoFiles } from "./deno-files.ts";
import { NodeFiles } from "./node-files.ts";
import { OtherGuest } from "./other-guest.ts";
import type { Runtime } from "./runtime.ts";

interface Checked {
  readonly name: string;
  readonly path: string;
  readonly readOnly: boolean;
}

/** The fallback on our own host, with the whole file system in view. */
export function wasiBackend(runtime: Runtime, reason: string): FileBackend {
  const own = filesOf(runtime), guest = new OwnGuest(new RuntimeHost(own, [[".", ""]]));
  const capabilities = {
    ...capabilitiesOf(runtime, own, guest, reason),
    absoluteLinks: true,
    processes: true,
  };
  return { files: new WasiFiles(guest, undefined, own), capabilities };
}

/**
 * The fallback with only `preopens` in view, or on the caller's `wasiHost`. It is apart from
 * `wasiBackend` so that a bundle which never calls `open` leaves its code out.
 */
export function confinedBackend(
  runtime: Runtime,
  { preopens, wasiHost }: OpenOptions,
  reason: string,
): FileBackend {
  if (preopens !== undefined && wasiHost !== undefined) {
    throw new TypeError("Give preopens or wasiHost, not both: a host has its own preopens");
  }
  const own = filesOf(runtime),
    checked = wasiHost === undefined ? checkPreopens(own, preopens) : undefined;
  const guest = checked
    ? new OwnGuest(new RuntimeHost(own, checked.map(({ name, path }: Checked) => [name, path])))
    : new OtherGuest(wasiHost!);
  const mounts = new Mounts(
    guest,
    runtime.process.cwd,
    checked?.map(({ readOnly }: Checked) => readOnly),
  );
  const capabilities = {
    ...capabilitiesOf(runtime, own, guest, reason),
    absoluteLinks: checked?.every((preopen: Checked) => keepsItsPath(runtime, preopen)) ?? false,
    // A child process would see past the preopens.
    processes: false,
  };
  return { files: new WasiFiles(guest, mounts, own), capabilities };
}

function filesOf(runtime: Runtime): RuntimeFiles {
  return runtime.name === "deno" ? new DenoFiles(runtime) : new NodeFiles(runtime);
}

function capabilitiesOf(
  runtime: Runtime,
  own: RuntimeFiles,
  guest: Guest,
  reason: string,
): Omit<Capabilities, "absoluteLinks" | "processes"> {
  const isOwn = guest.side !== undefined;
  return {
    backend: "wasi",
    reason,
    regionLocks: false,
    rawNames: guest.rawNames,
    ownership: isOwn && !isWindows(runtime),
    exactTimes: isOwn && runtime.name !== "deno",
    socketFiles: isOwn,
    threads: false,
    longPaths: isOwn && own.descriptorPrefix !== undefined,
    processControl: false,
  };
}

function isWindows(runtime: Runtime): boolean {
  return runtime.name === "deno"
    ? Deno.build.os === "windows"
    : runtime.nodeProcess().platform === "win32";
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
