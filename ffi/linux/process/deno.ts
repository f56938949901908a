import type { Signal } from "../../../src/sys/process/signals.ts";
import { isGranted } from "../../deno-permissions.ts";
import type { Hooks } from "./system.ts";

/** Deno's part in processes. */
export function denoHooks(): Hooks {
  return {
    listen(signal: Signal, listener: () => void): () => void {
      Deno.addSignalListener(signal as Deno.Signal, listener);
      return (): void => Deno.removeSignalListener(signal as Deno.Signal, listener);
    },

    onDirectoryChange(): void {},
    mayRunAll: (): boolean => isGranted({ name: "run" }),
  };
}
