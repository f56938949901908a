import { SysError } from "../src/sys/errors.ts";
import { bindSymbols, type Libc, LIBRARY } from "./libc.ts";

/** Opens the C library through Deno.dlopen. */
export function loadDenoLibc(): Libc {
  const calls = bindSymbols(
    (parameters, result) => ({ parameters, result }),
    (symbols) => Deno.dlopen(LIBRARY, symbols).symbols,
  );
  const errnoAt = calls.__errno_location() as Deno.PointerObject;
  return {
    calls,
    errno: new Int32Array(Deno.UnsafePointerView.getArrayBuffer(errnoAt, 4)),
    arch: Deno.build.arch === "aarch64" ? "arm64" : "x64",
    checkWrite,
  };
}

function checkWrite(syscall: string, path: string): void {
  // Asking about everything first spares resolving the path.
  const everywhere = Deno.permissions.querySync({ name: "write" });
  if (everywhere.state === "granted" && !everywhere.partial) return;
  if (path !== "" && Deno.permissions.querySync({ name: "write", path }).state === "granted") {
    return;
  }
  throw new SysError("EACCES", syscall, path, "Deno has no write permission; use --allow-write");
}
