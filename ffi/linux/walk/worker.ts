// A Worker of a walk: it scans jobs until it is told to quit. No program loads this file: it is
// bundled into embedded.ts, so that a Worker needs nothing beside the code that starts it.

import { type Arch, SYS_BY_ARCH } from "../constants.ts";
import { type Call, savingErrno } from "../errno.ts";
import { statToStatx } from "../statx.ts";
import { CELL, Ring, type ScanCalls, Scanner } from "./scanner.ts";

/** All that a Worker is told. */
export interface WorkerSetup {
  readonly module: WebAssembly.Module;
  readonly cells: Int32Array;
  readonly jobs: ArrayBufferLike;
  readonly results: ArrayBufferLike;
  readonly library: string;
  readonly arch: Arch;
  readonly hasStatx: boolean;
  /** The number of statx, or else of newfstatat. */
  readonly statCall: bigint;
}

type IntCall = (...args: unknown[]) => number;

interface BunFfi {
  dlopen(path: string, symbols: object): { symbols: object };
  toArrayBuffer(pointer: unknown, offset: number, length: number): ArrayBuffer;
}

const scope = globalThis as unknown as {
  onmessage: ((event: MessageEvent<WorkerSetup>) => void) | null;
  process: { getBuiltinModule(name: "bun:ffi"): BunFfi };
  close?(): void;
};

function loadCalls({ library, arch, hasStatx, statCall }: WorkerSetup): [ScanCalls, Int32Array] {
  const bun = "Deno" in globalThis ? undefined : scope.process.getBuiltinModule("bun:ffi");
  const buffer = bun ? "ptr" : "buffer";
  const open = (name: string, args: string[], returns: string): Call => {
    const table = { [name]: bun ? { args, returns } : { parameters: args, result: returns } };
    return ((bun ?? Deno as unknown as BunFfi).dlopen(library, table)
      .symbols as Record<string, Call>)[name];
  };
  const pointer = open("__errno_location", [], "pointer")() as Deno.PointerObject;
  const live = new Int32Array(
    bun?.toArrayBuffer(pointer, 0, 4) ?? Deno.UnsafePointerView.getArrayBuffer(pointer, 4),
  );
  const errno = new Int32Array(1);
  const bind = (name: string, args: string[]): IntCall =>
    savingErrno(open(name, args, "i32"), live, errno) as IntCall;
  const syscall = bind("syscall", ["i64", "i32", buffer, buffer, "usize"]);
  const getdents = bind("syscall", ["i64", "i32", buffer, "usize"]);
  let statx: IntCall | undefined;
  const calls: ScanCalls = {
    openat: bind("openat", ["i32", buffer, "i32", "u32"]),
    close: bind("close", ["i32"]),
    getdents64: (fd, into, length) => getdents(SYS_BY_ARCH[arch].getdents64, fd, into, length),
    syscall,
    statx(at: number, path: Uint8Array, flags: number, mask: number, into: Uint8Array): number {
      if (hasStatx) {
        statx ??= bind("syscall", ["i64", "i32", buffer, "i32", "u32", buffer]);
        return statx(statCall, at, path, flags, mask, into);
      }
      const result = syscall(statCall, at, path, into, BigInt(flags));
      if (result === 0) statToStatx(arch, into);
      return result;
    },
  };
  return [calls, errno];
}

scope.onmessage = ({ data }: MessageEvent<WorkerSetup>): void => {
  const { cells } = data, jobs = new Ring(data.jobs), results = new Ring(data.results);
  const scanner = new Scanner(data.module, ...loadCalls(data), cells, jobs);
  const wakeCaller = (): void => {
    if (Atomics.exchange(cells, CELL.AWAITED, 0) > 0) Atomics.notify(cells, CELL.AWAITED);
  };
  const idle = (wait: () => void): void => {
    wakeCaller();
    Atomics.add(cells, CELL.IDLE, 1);
    wait();
    Atomics.sub(cells, CELL.IDLE, 1);
  };
  Atomics.add(cells, CELL.READY, 1);
  while (!Atomics.load(cells, CELL.QUIT)) {
    const length = scanner.work(true);
    if (length < 0) idle(() => jobs.waitForMessage(1000));
    if (length <= 0) continue;
    while (!results.push(scanner.result, length)) idle(() => results.waitForRoom(20));
    if (Atomics.load(cells, CELL.AWAITED) > 1) Atomics.sub(cells, CELL.AWAITED, 1);
    else wakeCaller();
  }
  scope.onmessage = null;
  scope.close?.();
};
