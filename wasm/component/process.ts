import { SysError } from "../../src/sys/errors.ts";
import type { Process } from "../../src/sys/process/current.ts";
import { environment } from "./environment.ts";
import { wasi } from "./wasi.ts";

const exitCallbacks = new Set<{ callback: () => void }>();

/** The variables. This is `process.env` too, so the script may change them. */
export function variables(): Record<string, string | undefined> {
  return environment().variables;
}

/** The status to exit with when the work is done. */
export const outcome: { status: number | undefined } = { status: undefined };

/** The process of wasi:cli, which has no pid, user or host name. */
export const currentProcess: Process = {
  pid: (): undefined => undefined,
  hostname: (): undefined => undefined,
  ids: (): undefined => undefined,
  env: (name: string) =>
    Object.hasOwn(variables(), name) ? variables()[name]?.toString() : undefined,
  environment: (): string[] =>
    Object.entries(variables()).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${value}`
    ),
  checkEnv(): void {},
  cwd: (): string | undefined => wasi.initialCwd() ?? undefined,
  random: (into: Uint8Array): void => into.set(wasi.getRandomBytes(BigInt(into.length))),

  getcwd(): string {
    const path = currentProcess.cwd();
    if (path !== undefined) return path;
    throw new SysError("ENOENT", "getcwd", undefined, "No working directory; wasmtime takes -Scwd");
  },

  onExit(callback: () => void): () => void {
    const registered = { callback };
    exitCallbacks.add(registered);
    return (): void => void exitCallbacks.delete(registered);
  },
};

/** Runs the exit callbacks that have not run yet, and ends the process. */
export function exit(): never {
  for (const registered of exitCallbacks) {
    exitCallbacks.delete(registered);
    registered.callback();
  }
  return wasi.exitWithCode(Number(outcome.status ?? 0) & 0xff);
}
