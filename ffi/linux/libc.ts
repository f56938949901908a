// The base of the FFI backend. A runtime's loader (bun.ts, deno.ts) opens the C library and hands
// it over as a `Libc`; files.ts builds the file calls on that, and walks, locks, processes and
// sockets bind what else they need. Nothing here assumes glibc, or a call newer than Linux 3.15.

import { type Arch, AT, STATX_SIZE, SYS_BY_ARCH } from "./constants.ts";
import { type Call, savingErrno } from "./errno.ts";
import { statToStatx } from "./statx.ts";
import { closeAtThreadExit } from "./thread-exit.ts";

/**
 * The C types in use, under names that Deno.dlopen and bun:ffi both know. `size_t` is `usize` and
 * `off_t` is `i64`. An `ssize_t` result is read as `i32`, its low half: no call asks for 2 GiB, and
 * allocating a bigint could change errno before it is saved.
 */
export type CType = "i32" | "u32" | "i64" | "usize" | "buffer" | "pointer";

/** C functions by name: the types of the parameters, then of the result. */
export type Symbols = Readonly<Record<string, readonly [readonly CType[], CType]>>;

/** The C library: glibc 2.29 or later, or musl, whose loader takes this name to mean itself. */
export const LIBRARY = "libc.so.6";

const SYMBOLS = {
  openat: [["i32", "buffer", "i32", "u32"], "i32"],
  close: [["i32"], "i32"],
  getcwd: [["buffer", "usize"], "pointer"],
  // Variadic in C, but Linux on x64 and arm64 passes these arguments as it does fixed ones. This is
  // the shape of openat2 and newfstatat.
  syscall: [["i64", "i32", "buffer", "buffer", "usize"], "i32"],
} as const satisfies Symbols;

type Value<T> = T extends "buffer" ? Uint8Array
  : T extends "i64" | "usize" ? bigint
  : T extends "pointer" ? unknown
  : number;
type Values<T extends readonly CType[]> = { -readonly [I in keyof T]: Value<T[I]> };

/** The functions of a table of symbols. */
export type Calls<Table extends Symbols> = {
  readonly [Name in keyof Table]: (...args: Values<Table[Name][0]>) => Value<Table[Name][1]>;
};

/** The functions that most parts of the backend use. */
export type LibcCalls = Calls<typeof SYMBOLS> & {
  readonly getdents64: (fd: number, into: Uint8Array, length: bigint) => number;
  /** statx(2). Where that is missing or refused, fstatat fills the same struct, less birth time. */
  readonly statx: Statx;
};

type Statx = (
  at: number,
  path: Uint8Array,
  flags: number,
  mask: number,
  into: Uint8Array,
) => number;

/** `"tree"` if the permission must cover all below the path; `"link"` to make a symbolic link. */
export type WriteKind = "open" | "tree" | "link";

/**
 * The runtime's own permissions, which a call into C would bypass. Each check throws a
 * `NotPermittedError` where the runtime's API would refuse, and never prompts.
 */
export interface PermissionChecks {
  /** `opens` if the file's contents are read, not just its entry. */
  checkRead(syscall: string, path: string, opens?: boolean, cwd?: string): void;
  checkWrite(syscall: string, path: string, how?: WriteKind, cwd?: string): void;
  /** What to give the checks as `cwd`, for a relative path that must stay valid after a chdir. */
  workingDirectory(): string | undefined;
  /** For any other permission, such as `{ name: "run", command }` or `{ name: "net", host }`. */
  checkPermission(descriptor: Deno.PermissionDescriptor, syscall: string, path?: string): void;
}

/** The checks of a runtime that has no permissions. */
export const NO_CHECKS: PermissionChecks = {
  checkRead() {},
  checkWrite() {},
  workingDirectory: (): undefined => undefined,
  checkPermission() {},
};

/** The C library as a runtime's loader hands it to the Linux backend. */
export interface Libc extends PermissionChecks {
  readonly calls: LibcCalls;
  /** Binds more functions at once, and throws if the library lacks one. */
  bind<Table extends Symbols>(table: Table): Calls<Table>;
  /** Binds each function when it is first called, since Deno takes 0.3 ms for each. */
  bindLazily<Table extends Symbols>(table: Table): Calls<Table>;
  /**
   * Where the thread can be terminated: has `fd` closed if that comes before `calls.close(fd)`. It is
   * not for a descriptor that another thread may come to own.
   */
  readonly closeAtExit: ((fd: number) => void) | undefined;
  /** Holds errno as the last call left it. */
  readonly errno: Int32Array;
  readonly arch: Arch;
}

/** Bound at once: what every program calls, and the newest function, to reject an old glibc. */
const BOUND_FIRST = {
  __errno_location: [[], "pointer"],
  openat: SYMBOLS.openat,
  close: SYMBOLS.close,
  // In the shape of getdents64, for which musl 1.2.4 and later have no function.
  syscall: [["i64", "i32", "buffer", "usize"], "i32"],
  posix_spawn_file_actions_addchdir_np: [[], "i32"],
} as const satisfies Symbols;

/** `syscall` in the shape of statx, for which musl before 1.2.5 has no function. */
const RAW_STATX = {
  syscall: [["i64", "i32", "buffer", "i32", "u32", "buffer"], "i32"],
} as const satisfies Symbols;

const ROOT = /* @__PURE__ */ Uint8Array.of(0x2f, 0);

/**
 * A `Libc` from what differs by runtime: `open` binds a table, `intAt` views a C `int`, and the thread
 * `isLasting` if the program cannot terminate it.
 */
export function makeLibc(
  arch: Arch,
  open: (table: Symbols) => object,
  intAt: (pointer: unknown, offset: number) => ArrayBuffer,
  isLasting: boolean,
): Libc {
  const bound = open(BOUND_FIRST) as Record<string, Call>;
  const live = new Int32Array(intAt(bound.__errno_location(), 0)), errno = new Int32Array(1);
  const saving = (functions: object): Record<string, Call> => {
    const calls: Record<string, Call> = { ...functions };
    for (const name in calls) calls[name] = savingErrno(calls[name], live, errno);
    return calls;
  };
  const bind = <Table extends Symbols>(table: Table) => saving(open(table)) as Calls<Table>;
  const bindLazily = <Table extends Symbols>(table: Table): Calls<Table> => {
    const calls: Record<string, Call> = {};
    for (const name in table) {
      onFirstCall(calls, name, () => bind({ [name]: table[name] })[name]);
    }
    return calls as Calls<Table>;
  };
  const numbers = SYS_BY_ARCH[arch], { openat, close, syscall } = bound;
  // A walk makes these for each directory. They save errno as `savingErrno` does, but with one
  // callee each and no rest parameter, which is faster.
  const perDirectory: Record<string, Call> = {
    openat(at, path, flags, mode): unknown {
      const result = openat(at, path, flags, mode);
      errno[0] = live[0];
      return result;
    },
    getdents64(fd, into, length): unknown {
      const result = syscall(numbers.getdents64, fd, into, length);
      errno[0] = live[0];
      return result;
    },
    close: savingErrno(close, live, errno),
  };
  const calls = Object.assign(bindLazily(SYMBOLS), perDirectory) as unknown as LibcCalls;

  const raw = bindLazily(RAW_STATX);
  const statx: Statx = (at, path, flags, mask, into) =>
    raw.syscall(numbers.statx, at, path, flags, mask, into);
  const fstatat: Statx = (at, path, flags, _mask, into) => {
    const result = calls.syscall(
      numbers.newfstatat,
      at,
      path,
      into,
      BigInt(flags & ~AT.STATX_FORCE_SYNC),
    );
    if (result === 0) statToStatx(arch, into);
    return result;
  };
  // A seccomp profile may answer with any error, so the test is a call that cannot otherwise fail.
  const hasStatx = (): boolean => statx(-1, ROOT, 0, 0, new Uint8Array(STATX_SIZE)) === 0;
  onFirstCall(calls, "statx", () => hasStatx() ? statx : fstatat);
  const closeAtExit = isLasting
    ? undefined
    : closeAtThreadExit(calls, (table) => saving(open(table)), intAt);
  return { calls, bind, bindLazily, closeAtExit, errno, arch, ...NO_CHECKS };
}

/** Sets `calls[name]` to a stub that replaces itself with the result of `make`. */
function onFirstCall(calls: object, name: string, make: () => unknown): void {
  const table = calls as Record<string, Call>;
  let made: Call | undefined;
  table[name] = (...args: unknown[]): unknown => (made ??= table[name] = make() as Call)(...args);
}
