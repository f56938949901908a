import type { Signal } from "../../../src/sys/process/signals.ts";
import type { Hooks } from "./system.ts";

interface BunProcess {
  on(signal: Signal, listener: () => void): void;
  off(signal: Signal, listener: () => void): void;
  chdir(path: string): void;
}

/** Bun's part in processes. */
export function bunHooks(): Hooks {
  const { process } = globalThis as unknown as { process: BunProcess };
  return {
    listen(signal: Signal, listener: () => void): () => void {
      process.on(signal, listener);
      return (): void => process.off(signal, listener);
    },

    onDirectoryChange: (): void => process.chdir("."),
    mayRunAll: (): boolean => true,
  };
}
