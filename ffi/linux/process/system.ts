// The C functions of processes, and what else the files of this folder share.

import type { Backend } from "../../../src/sys/backend.ts";
import { codeOfErrno } from "../../../src/sys/errno.ts";
import type { Signal } from "../../../src/sys/process/signals.ts";
import type { CpuTime } from "../../../src/sys/process/spawn.ts";
import type { Calls, Libc, Symbols } from "../libc.ts";
import { retrying, type Struct } from "../syscall.ts";

/** All are in glibc 2.29 and musl 1.2. Variadic ones are bound in the shape in which they are used. */
const SYMBOLS = {
  posix_spawn: [["buffer", "buffer", "buffer", "buffer", "buffer", "buffer"], "i32"],
  posix_spawn_file_actions_init: [["buffer"], "i32"],
  posix_spawn_file_actions_destroy: [["buffer"], "i32"],
  posix_spawn_file_actions_adddup2: [["buffer", "i32", "i32"], "i32"],
  posix_spawn_file_actions_addclose: [["buffer", "i32"], "i32"],
  posix_spawn_file_actions_addopen: [["buffer", "i32", "buffer", "i32", "u32"], "i32"],
  posix_spawn_file_actions_addchdir_np: [["buffer", "buffer"], "i32"],
  execve: [["buffer", "buffer", "buffer"], "i32"],
  syscall: [["i64", "i32", "i32", "i32"], "i32"],
  // With a length of 0 it gives a buffer's address.
  memmove: [["buffer", "buffer", "usize"], "usize"],
  access: [["buffer", "i32"], "i32"],
  pipe2: [["buffer", "i32"], "i32"],
  dup2: [["i32", "i32"], "i32"],
  fcntl: [["i32", "i32", "i32"], "i32"],
  ioctl: [["i32", "usize", "buffer"], "i32"],
  lseek: [["i32", "i64", "i32"], "i64"],
  memfd_create: [["buffer", "u32"], "i32"],
  poll: [["buffer", "usize", "i32"], "i32"],
  tcdrain: [["i32"], "i32"],
  tcflush: [["i32", "i32"], "i32"],
  ttyname_r: [["i32", "buffer", "usize"], "i32"],
  // On Linux it sets only this thread's mask. pthread_sigmask is not in libc before glibc 2.32.
  sigprocmask: [["i32", "buffer", "buffer"], "i32"],
  sigtimedwait: [["buffer", "buffer", "buffer"], "i32"],
  getuid: [[], "u32"],
  geteuid: [[], "u32"],
  getgid: [[], "u32"],
  getegid: [[], "u32"],
  umask: [["u32"], "u32"],
  fchdir: [["i32"], "i32"],
  setpgid: [["i32", "i32"], "i32"],
  getsid: [["i32"], "i32"],
  setsid: [[], "i32"],
  setpriority: [["i32", "u32", "i32"], "i32"],
  getrusage: [["i32", "buffer"], "i32"],
} as const satisfies Symbols;

/** What ending a job needs. It is bound first, since Deno's permission to bind can be revoked. */
const CLEANUP_SYMBOLS = {
  wait4: [["i32", "buffer", "i32", "buffer"], "i32"],
  kill: [["i32", "i32"], "i32"],
  getpgid: [["i32"], "i32"],
  read: [["i32", "buffer", "usize"], "i32"],
  write: [["i32", "buffer", "usize"], "i32"],
} as const satisfies Symbols;

/** What has to be done in one way on Deno and in another on Bun. */
export interface Hooks {
  /** Returns a function that removes the listener. */
  listen(signal: Signal, listener: () => void): () => void;
  /** Tells the runtime that the working directory has changed. */
  onDirectoryChange(): void;
  /** Whether any program may be run, with any environment. */
  mayRunAll(): boolean;
}

/** The C library, the backend on it, and the runtime. */
export interface System {
  readonly libc: Libc;
  readonly c: Calls<typeof SYMBOLS & typeof CLEANUP_SYMBOLS>;
  readonly backend: Backend;
  readonly hooks: Hooks;
}

/** Binds the functions of processes. */
export function makeSystem(libc: Libc, backend: Backend, hooks: Hooks): System {
  return {
    libc,
    c: Object.assign(libc.bindLazily(SYMBOLS), libc.bind(CLEANUP_SYMBOLS)),
    backend,
    hooks,
  };
}

/** Commands of fcntl(2). */
export const F = { GETFD: 1, SETFD: 2, GETFL: 3, SETFL: 4, DUPFD_CLOEXEC: 1030 } as const;

/** The flag of F_GETFD. */
export const FD_CLOEXEC = 1;

/** The size of `struct rusage`. */
export const RUSAGE_SIZE = 144;

/** The result of a call that sets errno; a `SysError` if it fails. */
export function checked(
  { libc }: System,
  syscall: string,
  call: () => number,
  path?: string,
): number {
  return retrying(libc, syscall, path, call);
}

/** The name of the error of the call that has just failed. */
export function lastError({ libc }: System): string {
  return codeOfErrno(libc.errno[0]);
}

/** The times in a `struct rusage`. */
export function cpuTimeOf({ words }: Struct): CpuTime {
  return { user: words[0] * 1000 + words[2] / 1000, system: words[4] * 1000 + words[6] / 1000 };
}
