import type { BigIntStats } from "node:fs";
import { BaseFileInfo, TYPE_BY_FORMAT } from "../../src/sys/file-info.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";

/** What node:fs tells of a file. */
export class NodeInfo extends BaseFileInfo {
  readonly #stats: BigIntStats;

  constructor(stats: BigIntStats) {
    super();
    const mode = Number(stats.mode);
    this.type = TYPE_BY_FORMAT[mode >> 12] ?? "file";
    this.size = Number(stats.size);
    // On Windows the runtimes make these up.
    this.mode = IS_WINDOWS ? undefined : mode;
    this.uid = IS_WINDOWS ? undefined : Number(stats.uid);
    this.gid = IS_WINDOWS ? undefined : Number(stats.gid);
    this.nlink = Number(stats.nlink);
    this.blocks = IS_WINDOWS ? undefined : Number(stats.blocks);
    this.#stats = stats;
  }

  // Node reads the kernel's unsigned fields as signed.
  get dev(): bigint {
    return BigInt.asUintN(64, this.#stats.dev);
  }

  get ino(): bigint | undefined {
    const { dev, ino } = this.#stats;
    return isUnique(dev, ino) ? BigInt.asUintN(64, ino) : undefined;
  }

  get rdev(): bigint {
    return BigInt.asUintN(64, this.#stats.rdev);
  }

  get atimeNs(): bigint {
    return this.#stats.atimeNs;
  }

  get mtimeNs(): bigint {
    return this.#stats.mtimeNs;
  }

  get ctimeNs(): bigint {
    return this.#stats.ctimeNs;
  }

  get birthtimeNs(): bigint | undefined {
    return this.#stats.birthtimeNs || undefined;
  }
}

/** What Deno tells of a file: times to the millisecond, and ctime to the second. */
export class DenoInfo extends BaseFileInfo {
  readonly #info: Deno.FileInfo;

  constructor(info: Deno.FileInfo) {
    super();
    // On Windows, a link has the mode of a file or a directory.
    this.type = info.isSymlink
      ? "symlink"
      : TYPE_BY_FORMAT[(info.mode ?? 0) >> 12] ?? (info.isDirectory ? "directory" : "file");
    this.size = info.size;
    this.mode = IS_WINDOWS ? undefined : info.mode ?? undefined;
    this.uid = info.uid ?? undefined;
    this.gid = info.gid ?? undefined;
    this.nlink = info.nlink ?? undefined;
    this.blocks = IS_WINDOWS ? undefined : info.blocks ?? undefined;
    this.#info = info;
  }

  get dev(): bigint {
    return BigInt(this.#info.dev);
  }

  /** Deno gives a double; a rounded number would make two files one. */
  get ino(): bigint | undefined {
    const { dev, ino } = this.#info;
    return Number.isSafeInteger(ino) && isUnique(dev, ino!) ? BigInt(ino!) : undefined;
  }

  get rdev(): bigint {
    return BigInt(this.#info.rdev ?? 0);
  }

  get atimeNs(): bigint | undefined {
    return nanoseconds(this.#info.atime);
  }

  get mtimeNs(): bigint | undefined {
    return nanoseconds(this.#info.mtime);
  }

  get ctimeNs(): bigint | undefined {
    return nanoseconds(this.#info.ctime);
  }

  get birthtimeNs(): bigint | undefined {
    return nanoseconds(this.#info.birthtime) || undefined;
  }
}

/** On Windows, some drives have 0 for every file, and those without a serial number share the device 0. */
function isUnique(dev: number | bigint, ino: number | bigint): boolean {
  return !IS_WINDOWS || (!!dev && !!ino);
}

function nanoseconds(date: Date | null): bigint | undefined {
  const time = date?.getTime() ?? NaN;
  return Number.isNaN(time) ? undefined : BigInt(time) * 1_000_000n;
}
