import type { Backend } from "../../../src/sys/backend.ts";
import { CWD } from "../../../src/sys/files.ts";
import { losslessEntries } from "../../../src/sys/process/env.ts";
import type { Signal } from "../../../src/sys/process/signals.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import type { Hooks } from "./system.ts";

interface BunProcess {
  readonly env: Record<string, string | undefined>;
  on(signal: Signal, listener: () => void): void;
  off(signal: Signal, listener: () => void): void;
  chdir(path: string): void;
}

const MAX_ENVIRONMENT_SIZE = 2 ** 26;

/** Bun's part in processes. */
export function bunHooks({ files }: Backend): Hooks {
  const { process } = globalThis as unknown as { process: BunProcess };
  const original = () => readFile(files, CWD, "/proc/self/environ", MAX_ENVIRONMENT_SIZE);
  return {
    // What is written to process.env does not reach the C library's.
    environment: (): string[] => losslessEntries(process.env, original),

    listen(signal: Signal, listener: () => void): () => void {
      process.on(signal, listener);
      return (): void => process.off(signal, listener);
    },

    onDirectoryChange: (): void => process.chdir("."),
    mayRunAll: (): boolean => true,
  };
}
