import { ERRNO } from "../../src/sys/errno.ts";
import { CWD, type Fd } from "../../src/sys/files.ts";
import type { KernelLocks, RegionRecord } from "../../src/sys/kernel-locks.ts";
import type { Libc } from "./libc.ts";
import { CPath, retrying, throwUnlessInterrupted } from "./syscall.ts";

const F_OFD_GETLK = 36, F_OFD_SETLK = 37;
const LOCK_NB = 4, SEEK_SET = 0, F_OK = 0;
const FLOCK_OPERATION = { shared: 1, exclusive: 2, unlocked: 8 } as const;
// In the order of F_RDLCK, F_WRLCK, F_UNLCK.
const TYPES = ["shared", "exclusive", "unlocked"] as const;
// struct flock
const TYPE = 0, WHENCE = 2, START = 8, LENGTH = 16, PID = 24, FLOCK_SIZE = 32;
// struct statfs starts with the file system's magic number.
const STATFS_SIZE = 120;

const SYMBOLS = {
  flock: [["i32", "i32"], "i32"],
  // Variadic in C, but Linux on x64 and arm64 passes these arguments as it does fixed ones.
  fcntl: [["i32", "i32", "buffer"], "i32"],
  access: [["buffer", "i32"], "i32"],
  fstatfs: [["i32", "buffer"], "i32"],
} as const;

/** Not FUSE, which may have an inode for each name, nor any network file system. */
const RELIABLE_FLOCK: readonly number[] = [
  0xef53, // ext2, ext3, ext4
  0x58465342, // XFS
  0x9123683e, // Btrfs
  0xf2f52010, // F2FS
  0x2fc12fc1, // ZFS
  0x01021994, // tmpfs
  0x858458f6, // ramfs
  0x794c7630, // overlayfs
];

/** flock(2) and open-file-description locks. */
export function linuxLocks(libc: Libc): KernelLocks {
  const calls = libc.bindLazily(SYMBOLS), name = new CPath(libc);
  const view = new DataView(new ArrayBuffer(FLOCK_SIZE));
  const struct = new Uint8Array(view.buffer);
  const statfs = new Uint8Array(STATFS_SIZE), magic = new Uint32Array(statfs.buffer, 0, 1);

  function fill(region: RegionRecord): Uint8Array {
    view.setInt16(TYPE, TYPES.indexOf(region.type), true);
    view.setInt16(WHENCE, SEEK_SET, true);
    view.setBigInt64(START, region.start, true);
    view.setBigInt64(LENGTH, region.length, true);
    view.setInt32(PID, 0, true);
    return struct;
  }

  function attempt(syscall: string, call: () => number): boolean {
    while (call() < 0) {
      const errno = libc.errno[0];
      if (errno === ERRNO.EAGAIN[0] || errno === ERRNO.EACCES[0]) return false;
      throwUnlessInterrupted(libc, syscall);
    }
    return true;
  }

  return {
    flock: (fd: Fd, type: RegionRecord["type"]): boolean =>
      attempt("flock", () => calls.flock(fd, FLOCK_OPERATION[type] | LOCK_NB)),

    hasReliableFlock: (fd: Fd): boolean =>
      calls.fstatfs(fd, statfs) === 0 && RELIABLE_FLOCK.includes(magic[0]),

    isMissing(path: string): boolean {
      name.set(CWD, path, "access");
      const isMissing = name.at === CWD.fd && calls.access(name.bytes, F_OK) < 0 &&
        libc.errno[0] === ERRNO.ENOENT[0];
      name.release();
      return isMissing;
    },

    setRegion: (fd: Fd, region: RegionRecord): boolean =>
      attempt("fcntl", () => calls.fcntl(fd, F_OFD_SETLK, fill(region))),

    getRegion(fd: Fd, region: RegionRecord): ReturnType<KernelLocks["getRegion"]> {
      retrying(libc, "fcntl", undefined, () => calls.fcntl(fd, F_OFD_GETLK, fill(region)));
      const type = TYPES[view.getInt16(TYPE, true)];
      if (type === "unlocked") return undefined;
      const pid = view.getInt32(PID, true);
      return {
        type,
        start: view.getBigInt64(START, true),
        length: view.getBigInt64(LENGTH, true),
        pid: pid > 0 ? pid : undefined,
      };
    },
  };
}
