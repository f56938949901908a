// Whether the process has room for threads. A runtime that runs out of descriptors, threads or
// address space while a Worker starts does not throw: it aborts. These checks only look, since a
// trial could take the last of something from another thread.

import { decodeName, encodeName } from "../../../src/sys/names.ts";
import { O, POLL } from "../constants.ts";
import type { Calls, Libc } from "../libc.ts";

/** The functions that the checks call. */
export const LIMIT_SYMBOLS = {
  getrlimit: [["i32", "buffer"], "i32"],
  read: [["i32", "buffer", "usize"], "i32"],
  poll: [["buffer", "usize", "i32"], "i32"],
} as const;

/** The thread that a pool belongs to. */
export interface Host {
  readonly calls: Calls<typeof LIMIT_SYMBOLS>;
  readonly libc: Libc;
}

/** How many descriptors must be spare for an operation to use threads at all. */
export const MIN_SPARE_DESCRIPTORS = 64;
/**
 * What a Worker takes on Deno, with a job. One on Bun takes less. The addresses are those that
 * WebAssembly reserves and does not use.
 */
const WORKER_DESCRIPTORS = 8, WORKER_THREADS = 2, WORKER_ADDRESSES = 12 * 2 ** 30;
/** The runtime starts threads of its own at any time: these, and one for each core. */
const RUNTIME_THREADS = 8;
const RLIMIT_NPROC = 6, RLIMIT_NOFILE = 7, RLIMIT_AS = 9;
/** How many descriptors are looked at. The lowest are given out first, so it is the highest. */
const SAMPLE = 256;

/** How many more descriptors can be opened, at least. */
export function spareDescriptors({ calls }: Host): number {
  const limit = Math.min(limitOf(calls, RLIMIT_NOFILE), 2 ** 31), count = Math.min(limit, SAMPLE);
  // Each `struct pollfd` is two words.
  const words = new Int32Array(2 * count);
  for (let i = 0; i < count; i++) words[2 * i] = limit - 1 - i;
  let spare = calls.poll(new Uint8Array(words.buffer), BigInt(count), 0);
  for (let i = 1; i < words.length; i += 2) if (words[i] >> 16 & ~POLL.INVALID) spare--;
  return spare;
}

/** Why `count` Workers that have taken nothing yet would not fit, if they would not. */
export function whyNoRoom(host: Host, count: number): string | undefined {
  const { calls } = host, read = (path: string): string => readStart(host, path);
  const threads = count * WORKER_THREADS + RUNTIME_THREADS + navigator.hardwareConcurrency;
  const fails = (resource: number, needs: () => number): boolean => {
    const limit = limitOf(calls, resource);
    return limit < 2 ** 63 && needs() > limit;
  };
  // The limit is on one user's threads, but only those of the whole system are quick to count.
  const allThreads = (): number => Number(/\/(\d+)/.exec(read("/proc/loadavg"))?.[1] ?? 1000);
  const addresses = (): number =>
    1024 * Number(/VmSize:\s*(\d+)/.exec(read("/proc/self/status"))?.[1] ?? Infinity);
  const cause = spareDescriptors(host) < MIN_SPARE_DESCRIPTORS + count * WORKER_DESCRIPTORS
    ? "open files (ulimit -n)"
    : fails(RLIMIT_NPROC, () => allThreads() + threads)
    ? "processes (ulimit -u)"
    : fails(RLIMIT_AS, () => addresses() + count * WORKER_ADDRESSES)
    ? "address space (ulimit -v)"
    : isCgroupFull(read, threads) && "tasks in the control group (pids.max)";
  return cause ? `The limit on ${cause} leaves no room for a Worker.` : undefined;
}

/** The first page of a file, or nothing. Most are missing, so this makes no errors. */
function readStart({ calls, libc }: Host, path: string): string {
  const fd = libc.calls.openat(-1, encodeName(`${path}\0`), O.CLOEXEC, 0);
  if (fd < 0) return "";
  const page = new Uint8Array(4096), length = calls.read(fd, page, 4096n);
  libc.calls.close(fd);
  return decodeName(page.subarray(0, Math.max(length, 0)));
}

function limitOf(calls: Host["calls"], resource: number): number {
  const limits = BigUint64Array.of(-1n, -1n);
  calls.getrlimit(resource, new Uint8Array(limits.buffer));
  return Number(limits[0]);
}

/**
 * Looks at the process's group and each above it, in either version of cgroups. One that cannot be
 * seen from inside a container is not checked.
 */
function isCgroupFull(read: (path: string) => string, threads: number): boolean {
  for (const [, controller, path] of read("/proc/self/cgroup").matchAll(/^\d+:(pids|):(.*)/gm)) {
    let group = `/sys/fs/cgroup/${controller}`;
    for (const name of path.split("/")) {
      group += `${name}/`;
      const limit = parseInt(read(`${group}pids.max`));
      if (limit >= 0 && parseInt(read(`${group}pids.current`)) + threads > limit) return true;
    }
  }
  return false;
}
