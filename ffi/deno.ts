import { checkPermission, permissionChecks } from "./deno-permissions.ts";
import { type Libc, LIBRARY, makeLibc, type Symbols } from "./linux/libc.ts";

/** Opens the C library through Deno.dlopen. */
export function loadDenoLibc(): Libc {
  const libc = makeLibc(
    Deno.build.arch === "aarch64" ? "arm64" : "x64",
    openLibrary,
    (pointer: unknown) => Deno.UnsafePointerView.getArrayBuffer(pointer as Deno.PointerObject, 4),
  );
  return { ...libc, ...permissionChecks(libc) };
}

function openLibrary(table: Symbols): object {
  checkPermission({ name: "ffi" }, "dlopen");
  const symbols: Record<string, Deno.ForeignFunction> = {};
  for (const name in table) symbols[name] = { parameters: table[name][0], result: table[name][1] };
  const library = Deno.dlopen(LIBRARY, symbols);
  // An open handle is a leak to Deno.test. The functions outlive it, as libc is never unloaded.
  library.close();
  return library.symbols;
}
