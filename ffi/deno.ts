import { decodeName } from "../src/sys/names.ts";
import { checkPermission, permissionChecks } from "./deno-permissions.ts";
import { type Libc, LIBRARY, makeLibc, type Symbols } from "./linux/libc.ts";

/** Opens the C library through Deno.dlopen, with Deno's permission checks. */
export function loadDenoLibc(): Libc {
  const isMainThread = !("postMessage" in globalThis);
  const libc = openDenoLibc(isMainThread, isTestRun() ? bindByAddress : bindPermitted);
  return { ...libc, ...permissionChecks(libc) };
}

/** The C library without permission checks, for a Worker whose parent has made them. */
export function openDenoLibc(
  isLasting: boolean,
  bind: (table: Symbols) => object = bindSymbols,
): Libc {
  return makeLibc(
    Deno.build.arch === "aarch64" ? "arm64" : "x64",
    bind,
    (pointer: unknown, offset: number) =>
      Deno.UnsafePointerView.getArrayBuffer(pointer as Deno.PointerObject, 4, offset),
    isLasting,
  );
}

/** Whether this is `deno test`. Elsewhere `Deno.test` is an empty function without parameters. */
export function isTestRun(): boolean {
  return Deno.test?.length > 0;
}

/** The address of a function or variable. It stays valid, since Deno itself is linked to libc. */
export function addressOf(name: string): Deno.PointerObject<never> {
  checkPermission({ name: "ffi" }, "dlopen");
  const library = Deno.dlopen(LIBRARY, { [name]: { type: "pointer" } });
  const address = library.symbols[name];
  library.close();
  return address as Deno.PointerObject<never>;
}

let environ: Deno.PointerObject | undefined;

/** The C library's variables, as `NAME=value`. Like `Deno.Command`, it needs no env permission. */
export function denoEnviron(): string[] {
  checkPermission({ name: "ffi" }, "getenv");
  const list = new Deno.UnsafePointerView(environ ??= addressOf("environ")).getPointer();
  const view = list && new Deno.UnsafePointerView(list), entries: string[] = [];
  for (let entry; (entry = view?.getPointer(entries.length * 8));) entries.push(stringAt(entry));
  return entries;
}

function stringAt(pointer: Deno.PointerObject): string {
  const view = new Deno.UnsafePointerView(pointer), text = view.getCString();
  if (!text.includes("\ufffd")) return text;
  let length = 0;
  while (view.getUint8(length) !== 0) length++;
  return decodeName(new Uint8Array(view.getArrayBuffer(length)));
}

/** The library is never closed, because its symbols may not be called after that. */
function bindSymbols(table: Symbols): object {
  const symbols: Record<string, Deno.ForeignFunction> = {};
  for (const name in table) symbols[name] = { parameters: table[name][0], result: table[name][1] };
  return Deno.dlopen(LIBRARY, symbols).symbols;
}

function bindPermitted(table: Symbols): object {
  checkPermission({ name: "ffi" }, "dlopen");
  return bindSymbols(table);
}

/**
 * For `deno test`, which reports an open library as a leak. Each call is about 2 µs slower, and
 * needs the ffi permission.
 */
function bindByAddress(table: Symbols): object {
  return Object.fromEntries(
    Object.entries(table).map(([name, [parameters, result]]) => {
      const pointer = new Deno.UnsafeFnPointer(addressOf(name), { parameters, result });
      const call = (...args: never[]): unknown => {
        checkPermission({ name: "ffi" }, name);
        return pointer.call(...args);
      };
      return [name, call];
    }),
  );
}
