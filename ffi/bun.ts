import { bindSymbols, type CType, type Libc, LIBRARY } from "./libc.ts";

interface BunFfi {
  dlopen(path: string, symbols: Record<string, object>): { symbols: object };
  toArrayBuffer(pointer: unknown, offset: number, length: number): ArrayBuffer;
}

interface BunProcess {
  arch: string;
  getBuiltinModule(name: "bun:ffi"): BunFfi;
}

/** Opens the C library through bun:ffi. */
export function loadBunLibc(): Libc {
  // An import of bun:ffi would stop the other runtimes from loading this file.
  const { process } = globalThis as unknown as { process: BunProcess };
  const ffi = process.getBuiltinModule("bun:ffi");
  const describe = (parameters: CType[], returns: CType) => ({
    // "ptr" takes a typed array too, and is the type Bun's fast path knows.
    args: parameters.map((type: CType): string => type === "buffer" ? "ptr" : type),
    returns,
  });
  const { bind, calls } = bindSymbols(describe, (symbols) => ffi.dlopen(LIBRARY, symbols).symbols);
  return {
    bind,
    calls,
    errno: new Int32Array(ffi.toArrayBuffer(calls.__errno_location(), 0, 4)),
    arch: process.arch === "arm64" ? "arm64" : "x64",
    checkWrite: (): void => {},
  };
}
