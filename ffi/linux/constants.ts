/** The processors that the FFI backend runs on. */
export type Arch = "x64" | "arm64";

/** The longest path the kernel takes, with its closing NUL. */
export const PATH_MAX = 4096;

/** Flags of open(2) that are the same on x64 and arm64. */
export const O = {
  WRONLY: 0o1,
  RDWR: 0o2,
  CREAT: 0o100,
  EXCL: 0o200,
  NOCTTY: 0o400,
  TRUNC: 0o1000,
  APPEND: 0o2000,
  NONBLOCK: 0o4000,
  CLOEXEC: 0o2000000,
  PATH: 0o10000000,
} as const;

/** Flags of open(2) that differ. */
export const O_BY_ARCH: Record<Arch, { DIRECTORY: number; NOFOLLOW: number }> = {
  x64: { DIRECTORY: 0o200000, NOFOLLOW: 0o400000 },
  arm64: { DIRECTORY: 0o40000, NOFOLLOW: 0o100000 },
};

/** The numbers of the system calls that are made without the C library's own function. */
export const SYS_BY_ARCH = {
  x64: {
    getdents64: 217n,
    statx: 332n,
    newfstatat: 262n,
    faccessat: 269n,
    renameat2: 316n,
    mknodat: 259n,
  },
  arm64: {
    getdents64: 61n,
    statx: 291n,
    newfstatat: 79n,
    faccessat: 48n,
    renameat2: 276n,
    mknodat: 33n,
  },
} as const;

/** Those that are the same on both. */
export const SYS_OPENAT2 = 437n, SYS_FACCESSAT2 = 439n;

/** Flags of the *at calls. */
export const AT = {
  SYMLINK_NOFOLLOW: 0x100,
  EACCESS: 0x200,
  REMOVEDIR: 0x200,
  NO_AUTOMOUNT: 0x800,
  EMPTY_PATH: 0x1000,
  STATX_FORCE_SYNC: 0x2000,
} as const;

/** The bits of poll(2), which epoll has too. */
export const POLL = { read: 1, write: 4, ERROR: 8, HANGUP: 0x10, INVALID: 0x20 } as const;

/** The size of `struct statx`. */
export const STATX_SIZE = 256;

/** STATX_BASIC_STATS and STATX_BTIME. */
export const STATX_MASK = 0xfff;
