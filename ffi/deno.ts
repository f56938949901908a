import { SysError } from "../src/sys/errors.ts";
import { bindSymbols, type Libc, LIBRARY } from "./libc.ts";

/** Opens the C library through Deno.dlopen. */
export function loadDenoLibc(): Libc {
  const { bind, calls } = bindSymbols(
    (parameters, result) => ({ parameters, result }),
    (symbols) => Deno.dlopen(LIBRARY, symbols).symbols,
  );
  const errnoAt = calls.__errno_location() as Deno.PointerObject;
  return {
    bind,
    calls,
    errno: new Int32Array(Deno.UnsafePointerView.getArrayBuffer(errnoAt, 4)),
    arch: Deno.build.arch === "aarch64" ? "arm64" : "x64",
    checkWrite,
  };
}

/**
 * The permission to write everywhere. Asking is slow, and Deno keeps the answer current through a
 * revocation; but not into a test with permissions of its own, so it is kept for one turn only.
 */
let everywhere: Deno.PermissionStatus | undefined;

function checkWrite(syscall: string, path: string): void {
  if (everywhere === undefined) {
    everywhere = Deno.permissions.querySync({ name: "write" });
    queueMicrotask((): undefined => everywhere = undefined);
  }
  if (everywhere.state === "granted" && !everywhere.partial) return;
  if (path !== "" && Deno.permissions.querySync({ name: "write", path }).state === "granted") {
    return;
  }
  throw new SysError("EACCES", syscall, path, "Deno has no write permission; use --allow-write");
}
