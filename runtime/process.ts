import { toPath } from "../src/sys/path.ts";
import type { Process } from "../src/sys/process/current.ts";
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
  pid: (): number => onDeno ? Deno.pid : nodeProcess().pid,

  hostname(): string | undefined {
    if (!isPermitted({ name: "sys", kind: "hostname" })) return undefined;
    return onDeno ? Deno.hostname() : builtin("os").hostname();
  },

  env(name: string): string | undefined {
    if (!/^[^=\0]+$/.test(name) || !isPermitted({ name: "env", variable: name })) return undefined;
    const value = onDeno ? Deno.env.get(name) : nodeProcess().env[name];
    return typeof value === "string" ? value : undefined;
  },

  ids(): ReturnType<Process["ids"]> {
    if (!isPermitted({ name: "sys", kind: "uid" })) return undefined;
    if (!isPermitted({ name: "sys", kind: "gid" })) return undefined;
    const process = nodeProcess();
    if (!process.geteuid || !process.getegid) return undefined;
    return { uid: process.geteuid(), gid: process.getegid(), groups: process.getgroups?.() ?? [] };
  },

  cwd(root?: string): string | undefined {
    try {
      if (root?.endsWith(":")) {
        return toPath(onDeno ? Deno.realPathSync(root) : builtin("path").resolve(root));
      }
      return toPath(onDeno ? Deno.cwd() : nodeProcess().cwd());
    } catch {
      // The working directory was removed.
      return undefined;
    }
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
