// Only `open()` reaches this file, so other programs neither bundle it nor, on Bun, load it.

import type { FileBackend, Mount } from "../../src/sys/backend.ts";
import { confine } from "../../src/sys/confined.ts";
import { ifPossible, withPath } from "../../src/sys/errors.ts";
import {
  isAbsolute,
  joinPath,
  normalize,
  type PathLike,
  prefixOf,
  ROOT,
  toPath,
} from "../../src/sys/path.ts";
import { knownCwd, realPath } from "../../src/sys/real-path.ts";
import { asyncFilesOf } from "./async-files.ts";
import { capabilitiesOf, filesOf, wasiBackend } from "./backend.ts";
import { ExternalHost } from "./external-host.ts";
import { Preview1Files } from "./files.ts";
import { anchored } from "./host-directories.ts";
import type { NodeFiles } from "./node-files.ts";
import type { OpenOptions, Preopen } from "./options.ts";
import { checkPath, fail } from "./preview1.ts";
import { RuntimeHost } from "./runtime-host.ts";
import type { Runtime } from "./runtime.ts";

interface Checked {
  readonly name: string;
  readonly path: string;
  readonly readOnly: boolean;
}

/** The fallback with only `preopens` in view, or on the caller's `wasiHost`. */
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
  const host = checked ? new RuntimeHost(own, checked) : new ExternalHost(wasiHost!);
  const files = new Preview1Files(host, own), { process } = runtime, paths = new Set<string>();
  const mounts = host.preopenNames.map((name: string, index: number): Mount => {
    const path = mountPath(runtime, name);
    if (paths.has(path)) throw new RangeError(`Two preopens are both named ${path}`);
    paths.add(path);
    return {
      path: prefixOf(path),
      dir: files.preopens[index],
      readOnly: !!checked?.[index].readOnly,
    };
  });
  const keep = checked?.map((preopen: Checked) => keepsItsPath(runtime, preopen)) ?? [];
  if (keep.includes(true)) mounts.push(...atRealPaths(runtime, mounts, keep));
  const capabilities = {
    ...capabilitiesOf(runtime, host, reason),
    absoluteLinks: !!checked && !keep.includes(false),
    processes: false,
  };
  const asyncFiles = checked && asyncFilesOf(runtime, files);
  return confine({ files, asyncFiles, capabilities, process }, { mounts, isRoot: false });
}

/**
 * More mounts for those that `keep` a path with a link in it, as /tmp is on macOS. The working
 * directory is told without links. None is added where it would hide a part of another preopen.
 */
function atRealPaths(runtime: Runtime, mounts: readonly Mount[], keep: boolean[]): Mount[] {
  const outside = { files: wasiBackend(runtime, "").files, process: runtime.process };
  const added = new Map<string, Mount>();
  for (const mount of mounts.filter((_: Mount, index: number) => keep[index])) {
    const path = ifPossible(() => prefixOf(realPath(outside, mount.path))) ?? mount.path;
    const isTaken = mounts.some((other: Mount, index: number): boolean =>
      keep[index] ? path === other.path : path.startsWith(other.path)
    );
    if (!isTaken && !added.get(path)?.readOnly) added.set(path, { ...mount, path });
  }
  return [...added.values()];
}

function checkPreopens(files: NodeFiles, preopens: OpenOptions["preopens"]): Checked[] {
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
    return { name, path: findDirectory(files, toPath(where)), readOnly };
  });
}

function findDirectory(files: NodeFiles, path: string): string {
  try {
    if (checkPath(path, files.rawNames) === "") fail("ENOENT");
    if (files.stat(path, true).type !== "directory") fail("ENOTDIR");
    return anchored(files, path);
  } catch (error) {
    throw withPath(error, path, "preopen");
  }
}

function isPreopen(given: PathLike | Preopen): given is Preopen {
  return typeof given === "object" && given !== null && "path" in given;
}

/** An absolute link names a real path, so it can be followed only where preopens keep theirs. */
function keepsItsPath(runtime: Runtime, { name, path }: Checked): boolean {
  return mountPath(runtime, name) === normalize(path);
}

/** Where a preopen of this name is seen. */
function mountPath({ process }: Runtime, name: string): string {
  const path = toPath(name);
  return normalize(isAbsolute(path) ? path : joinPath(knownCwd(process) ?? ROOT, path));
}
