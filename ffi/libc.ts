/** The C types in use, under names that Deno.dlopen and bun:ffi both know. */
export type CType = "i32" | "u32" | "i64" | "usize" | "buffer" | "pointer";

/** The C library. `statx` and `getdents64` need glibc 2.30. */
export const LIBRARY = "libc.so.6";

/**
 * Each function's parameter types, then its result's. `ssize_t` results are read as `i32`, which
 * spares a bigint per call; no call asks for 2 GiB.
 */
export const SYMBOLS = {
  __errno_location: [[], "pointer"],
  openat: [["i32", "buffer", "i32", "u32"], "i32"],
  close: [["i32"], "i32"],
  getdents64: [["i32", "buffer", "usize"], "i32"],
  statx: [["i32", "buffer", "i32", "u32", "buffer"], "i32"],
  read: [["i32", "buffer", "usize"], "i32"],
  pread: [["i32", "buffer", "usize", "i64"], "i32"],
  write: [["i32", "buffer", "usize"], "i32"],
  pwrite: [["i32", "buffer", "usize", "i64"], "i32"],
  linkat: [["i32", "buffer", "i32", "buffer", "i32"], "i32"],
  symlinkat: [["buffer", "i32", "buffer"], "i32"],
  readlinkat: [["i32", "buffer", "buffer", "usize"], "i32"],
  renameat: [["i32", "buffer", "i32", "buffer"], "i32"],
  unlinkat: [["i32", "buffer", "i32"], "i32"],
  mkdirat: [["i32", "buffer", "u32"], "i32"],
  futimens: [["i32", "buffer"], "i32"],
  faccessat: [["i32", "buffer", "i32", "i32"], "i32"],
  flock: [["i32", "i32"], "i32"],
  // Variadic in C, but Linux on x64 and arm64 passes these arguments as it does fixed ones.
  fcntl: [["i32", "i32", "buffer"], "i32"],
  // Likewise; this is the shape of openat2, which glibc has no function for.
  syscall: [["i64", "i32", "buffer", "buffer", "usize"], "i32"],
} as const satisfies Record<string, readonly [readonly CType[], CType]>;

type Value<T> = T extends "buffer" ? Uint8Array
  : T extends "i64" | "usize" ? bigint
  : T extends "pointer" ? unknown
  : number;
type Values<T extends readonly CType[]> = { -readonly [I in keyof T]: Value<T[I]> };

/** The loaded functions. */
export type LibcCalls = {
  readonly [Name in keyof typeof SYMBOLS]: (
    ...args: Values<(typeof SYMBOLS)[Name][0]>
  ) => Value<(typeof SYMBOLS)[Name][1]>;
};

/** The C library as a runtime's loader hands it to the Linux backend. */
export interface Libc {
  readonly calls: LibcCalls;
  /** Laid over this thread's errno; to be read right after the call that failed. */
  readonly errno: Int32Array;
  readonly arch: "x64" | "arm64";
  /** Throws if the runtime's permissions forbid writing to `path`. */
  checkWrite(syscall: string, path: string): void;
}

/** What a walk calls, which includes every function that an older glibc lacks. */
const BOUND_FIRST = ["__errno_location", "openat", "close", "getdents64", "statx", "syscall"];

type Call = (...args: unknown[]) => unknown;

/**
 * Binds `SYMBOLS` through a runtime's `open`, given each in the shape that `describe` makes. Deno
 * takes a quarter of a millisecond for each, so those that a walk does not call wait until used.
 */
export function bindSymbols<T>(
  describe: (parameters: CType[], result: CType) => T,
  open: (symbols: Record<string, T>) => object,
): LibcCalls {
  const first: Record<string, T> = {}, later: Record<string, T> = {};
  for (const [name, [parameters, result]] of Object.entries(SYMBOLS)) {
    (BOUND_FIRST.includes(name) ? first : later)[name] = describe([...parameters], result);
  }
  const calls = { ...open(first) } as Record<string, Call>;
  for (const name of Object.keys(later)) {
    calls[name] = (...args: unknown[]): unknown => Object.assign(calls, open(later))[name](...args);
  }
  return calls as unknown as LibcCalls;
}
