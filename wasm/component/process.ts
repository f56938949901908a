import type { Process } from "../../src/sys/process/current.ts";
import { wasi } from "./wasi.ts";

const exitCallbacks = new Set<{ callback: () => void }>();
let environment: Map<string, string> | undefined;

/** The status to exit with when the work is done. */
export const outcome: { status: number | undefined } = { status: undefined };

/** The process of wasi:cli, which has no pid, user or host name. */
export const currentProcess: Process = {
  pid: (): undefined => undefined,
  hostname: (): undefined => undefined,
  ids: (): undefined => undefined,
  env: (name: string) => (environment ??= new Map(wasi.getEnvironment())).get(name),
  cwd: (): string | undefined => wasi.initialCwd() ?? undefined,
  random: (into: Uint8Array): void => into.set(wasi.getRandomBytes(BigInt(into.length))),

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
