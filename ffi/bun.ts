import { type CType, type Libc, LIBRARY, makeLibc, type Symbols } from "./linux/libc.ts";

interface BunFfi {
  dlopen(path: string, symbols: Record<string, object>): { symbols: object };
  toArrayBuffer(pointer: unknown, offset: number, length: number): ArrayBuffer;
}

interface BunGlobals {
  process: { arch: string; getBuiltinModule(name: "bun:ffi"): BunFfi };
  Bun: { isMainThread: boolean };
}

/** Opens the C library through bun:ffi. `isLasting` if this thread cannot be terminated. */
export function loadBunLibc(isLasting?: boolean): Libc {
  // An import of bun:ffi would stop the other runtimes from loading this file.
  const { process, Bun } = globalThis as unknown as BunGlobals;
  const ffi = process.getBuiltinModule("bun:ffi");
  const open = (table: Symbols): object => {
    const symbols: Record<string, object> = {};
    for (const name in table) {
      const [parameters, returns] = table[name];
      // "ptr" takes a typed array too, and is the type Bun's fast path knows.
      const args = parameters.map((type: CType): string => type === "buffer" ? "ptr" : type);
      symbols[name] = { args, returns };
    }
    return ffi.dlopen(LIBRARY, symbols).symbols;
  };
  const arch = process.arch === "arm64" ? "arm64" : "x64";
  const intAt = (pointer: unknown, offset: number) => ffi.toArrayBuffer(pointer, offset, 4);
  return makeLibc(arch, open, intAt, isLasting ?? Bun.isMainThread);
}
