import { denoEnviron } from "../ffi/deno.ts";
import type { Libc } from "../ffi/linux/libc.ts";
import { getcwd } from "../ffi/linux/syscall.ts";
import type { Process } from "../src/sys/process/current.ts";
import { runtimeDirectory } from "./cwd.ts";
import { runtimeEnvironment } from "./environment.ts";
import { builtin, isPermitted, nodeProcess, RUNTIME } from "./host.ts";

const onDeno = RUNTIME === "deno";
const exitCallbacks = new Set<{ callback: () => void }>();
let hooked = false;

function runExitCallbacks(): void {
  for (const registered of exitCallbacks) {
    exitCallbacks.delete(registered);
    registered.callback();
  }
}

/** The process of Deno, Bun and Node. */
export const currentProcess: Process = {
  ...runtimeDirectory(),
  ...runtimeEnvironment(),
  pid: (): number => onDeno ? Deno.pid : nodeProcess().pid,

  hostname(): string | undefined {
    if (!isPermitted({ name: "sys", kind: "hostname" })) return undefined;
    return onDeno ? Deno.hostname() : builtin("os").hostname();
  },

  ids(): ReturnType<Process["ids"]> {
    if (!isPermitted({ name: "sys", kind: "uid" })) return undefined;
    if (!isPermitted({ name: "sys", kind: "gid" })) return undefined;
    const process = nodeProcess();
    if (!process.geteuid || !process.getegid) return undefined;
    return { uid: process.geteuid(), gid: process.getegid(), groups: process.getgroups?.() ?? [] };
  },

  random(into: Uint8Array): void {
    crypto.getRandomValues(into as Uint8Array<ArrayBuffer>);
  },

  onExit(callback: () => void): () => void {
    if (!hooked) {
      hooked = true;
      if (onDeno) addEventListener("unload", runExitCallbacks);
      else nodeProcess().on("exit", runExitCallbacks);
    }
    const registered = { callback };
    exitCallbacks.add(registered);
    return (): void => void exitCallbacks.delete(registered);
  },
};

/** `currentProcess`, which asks the C library for what the runtime cannot say. */
export function linuxProcess(libc: Libc): Process {
  return {
    ...currentProcess,
    ...runtimeDirectory((): string => getcwd(libc)),
    // What Bun's `process.env` is given does not reach the C library.
    ...onDeno && runtimeEnvironment(denoEnviron),
  };
}
