import type { Backend } from "../sys/backend.ts";
import { ifPossible } from "../sys/errors.ts";
import { CWD } from "../sys/files.ts";
import { decodeName } from "../sys/names.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { readFile } from "../sys/read-file.ts";

/** What `fileSystemInfo` tells. */
export interface FileSystemInfo {
  /**
   * Such as `"ext4"`, `"tmpfs"` or `"nfs"`; `undefined` where it is not known. All of NFS is
   * `"nfs"`, SMB `"cifs"` and FUSE `"fuse"`. The version of ext and the name of a rare type come
   * from Linux's mount table. Without that, as among preopens or on Deno's fallback short of
   * `--allow-all`, they are `"ext"` and `undefined`.
   */
  readonly type: string | undefined;
  /** Its size. */
  readonly totalBytes: number;
  /** What is not in use, with the part that is kept for root. */
  readonly freeBytes: number;
  /** What an ordinary user can still fill. */
  readonly availableBytes: number;
  /** How many files it can hold; `undefined` if it has no fixed number, as on btrfs. */
  readonly totalInodes: number | undefined;
  /** How many more it can hold; `undefined` likewise. */
  readonly freeInodes: number | undefined;
}

/** Linux's numbers. Those of macOS and the BSDs are below 0x100, so they match none of these. */
const TYPE_BY_MAGIC: Readonly<Record<number, string>> = {
  0x01021997: "9p",
  0x9123683e: "btrfs",
  0x00c36400: "ceph",
  0xff534d42: "cifs",
  0xfe534d42: "cifs",
  0x2011bab0: "exfat",
  0xef53: "ext",
  0xf2f52010: "f2fs",
  0x65735546: "fuse",
  0x9660: "iso9660",
  0x6969: "nfs",
  0x794c7630: "overlay",
  0x9fa0: "proc",
  0x858458f6: "ramfs",
  0x73717368: "squashfs",
  0x62656572: "sysfs",
  0x01021994: "tmpfs",
  0x4d44: "vfat",
  0x58465342: "xfs",
  0x2fc12fc1: "zfs",
};
const MAX_MOUNT_TABLE = 64 * 2 ** 20;

/** The space, inodes and type of the file system that holds `file`. */
export function fileSystemInfo(backend: Backend, file: PathLike): FileSystemInfo {
  const path = toPath(file), stats = backend.files.statfs({ at: CWD, name: path, follow: true });
  const { blockSize, inodes, freeInodes } = stats;
  let type: string | undefined = TYPE_BY_MAGIC[stats.magic];
  // ext2, ext3 and ext4 share a number.
  if (type === undefined || type === "ext") {
    type = ifPossible(() => mountType(backend, path)) ?? type;
  }
  return {
    type,
    totalBytes: stats.blocks * blockSize,
    freeBytes: stats.freeBlocks * blockSize,
    availableBytes: stats.availableBlocks * blockSize,
    totalInodes: inodes || undefined,
    freeInodes: inodes ? freeInodes : undefined,
  };
}

/** The type of the file system that holds `path`, as Linux's table of mounts names it. */
export function mountType({ files, procFiles = files }: Backend, path: string): string | undefined {
  const dev = Number(files.stat(CWD, path, true).dev);
  const device = `${dev >> 8 & 0xfff}:${dev & 0xff | dev >>> 12 & 0xfff00}`;
  const table = decodeName(readFile(procFiles, CWD, "/proc/self/mountinfo", MAX_MOUNT_TABLE));
  // The device is a line's third field, and the type follows a lone dash.
  return new RegExp(`^\\d+ \\d+ ${device} [^\\n]*? - (\\S+)`, "m").exec(table)?.[1];
}
