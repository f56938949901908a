/** The C types in use, under names that Deno.dlopen and bun:ffi both know. */
export type CType = "i32" | "u32" | "i64" | "usize" | "buffer" | "pointer";

/** C functions by name: the types of the parameters, then of the result. */
export type Symbols = Readonly<Record<string, readonly [readonly CType[], CType]>>;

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
  fsync: [["i32"], "i32"],
  fchmod: [["i32", "u32"], "i32"],
  fchown: [["i32", "u32", "u32"], "i32"],
  faccessat: [["i32", "buffer", "i32", "i32"], "i32"],
  flock: [["i32", "i32"], "i32"],
  // Variadic in C, but Linux on x64 and arm64 passes these arguments as it does fixed ones.
  fcntl: [["i32", "i32", "buffer"], "i32"],
  // Likewise; this is the shape of openat2, which glibc has no function for.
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

/** The functions that the file calls use. */
export type LibcCalls = Calls<typeof SYMBOLS>;

/** The C library as a runtime's loader hands it to the Linux backend. */
export interface Libc {
  readonly calls: LibcCalls;
  /** Binds more functions, for a part of the backend that few programs use. Throws if one lacks. */
  bind<Table extends Symbols>(table: Table): Calls<Table>;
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
 * Binds symbols through a runtime's `open`, given each in the shape that `describe` makes. Deno
 * takes a quarter of a millisecond for each, so those that a walk does not call wait until used.
 */
export function bindSymbols<T>(
  describe: (parameters: CType[], result: CType) => T,
  open: (symbols: Record<string, T>) => object,
): Pick<Libc, "bind" | "calls"> {
  const bind = (table: Symbols): object => {
    const described: Record<string, T> = {};
    for (const name in table) described[name] = describe([...table[name][0]], table[name][1]);
    return open(described);
  };
  const first: Record<string, Symbols[string]> = {}, later: typeof first = {};
  for (const [name, signature] of Object.entries(SYMBOLS)) {
    (BOUND_FIRST.includes(name) ? first : later)[name] = signature;
  }
  const calls = { ...bind(first) } as Record<string, Call>;
  for (const name of Object.keys(later)) {
    calls[name] = (...args: unknown[]): unknown => Object.assign(calls, bind(later))[name](...args);
  }
  return { bind, calls } as unknown as Pick<Libc, "bind" | "calls">;
}
