// Which file is which. WASI has no inode numbers, and promises nothing of `metadata-hash`: it may
// change with each write, or be the same for all files of one size and time.
//
// So only wasmtime gives an `ino`. Elsewhere `copy` and `move` ask `is-same-object`, and `du` gives
// EOVERFLOW at a hard link. These then go unnoticed: a replaced file in `watch`, if size and time
// are equal, and in `setInfo` on a file that is open only to read; a directory that is mounted
// inside itself; and a link that was swapped into a walk deeper than `maxOpen`.

import type { FileInfo } from "../../src/sys/file-info.ts";
import type { Dir } from "../../src/sys/files.ts";
import { WasiInfo } from "./file-info.ts";
import { locateRoute, onFd, type Route } from "./handles.ts";
import { onLocated, pathFlags } from "./paths.ts";
import type { Descriptor, MetadataHash, Stat } from "./wasi.ts";

/** wasmtime hashes only the device and the inode, and its two halves differ by the bits of π. */
const WASMTIME_MARK = 0x400921fb54442d18n;

/** What stands in for the inode number of an open directory, if the host has such a thing. */
export function inodeOf({ fd }: Dir): bigint | undefined {
  const hash = onFd("fstat", fd, hashOf);
  return isIdentity(hash) ? hash.lower : undefined;
}

function hashOf(descriptor: Descriptor): MetadataHash {
  return descriptor.metadataHash();
}

/** Whether `hash` is known to stay with one file, and to differ from those of others. */
function isIdentity({ lower, upper }: MetadataHash): boolean {
  return (lower ^ upper) === WASMTIME_MARK;
}

/** The info of a file. `route` is asked for only if it has no identity. */
export function infoFrom(hash: MetadataHash, stat: Stat, route: () => Route): FileInfo {
  return isIdentity(hash) ? new WasiInfo(hash.lower, stat) : new Unnumbered(hash, stat, route());
}

/** File info without an `ino`, which can be compared for as long as the file is at its path. */
class Unnumbered extends WasiInfo {
  readonly #hash: MetadataHash;
  readonly #route: Route;

  constructor(hash: MetadataHash, stat: Stat, route: Route) {
    super(undefined, stat);
    this.#hash = hash;
    this.#route = route;
  }

  /** In doubt, two files that look alike are one: the caller then refuses to overwrite either. */
  isSameFile(other: FileInfo): boolean {
    if (!(other instanceof Unnumbered) || this.type !== other.type) return false;
    return this.#askHost(other) ??
      (this.size === other.size && this.mtimeNs === other.mtimeNs &&
        this.#hash.lower === other.#hash.lower && this.#hash.upper === other.#hash.upper);
  }

  #askHost(other: Unnumbered): boolean | undefined {
    // A link cannot be opened, and opening a FIFO waits.
    if (this.type !== "file" && this.type !== "directory") return undefined;
    const opened: Descriptor[] = [];
    try {
      for (const route of [this.#route, this.#route, other.#route]) opened.push(open(route));
      // jco compares the descriptors themselves.
      return opened[0].isSameObject(opened[1]) ? opened[0].isSameObject(opened[2]) : undefined;
    } catch {
      return undefined;
    } finally {
      for (const descriptor of opened) descriptor[Symbol.dispose]();
    }
  }
}

function open(route: Route): Descriptor {
  return onLocated("open", route.path, locateRoute("open", route), (directory, path) => {
    return directory.openAt(pathFlags(route.follow), path, {}, { read: true });
  });
}
