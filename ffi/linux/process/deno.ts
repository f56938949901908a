import { decodeName } from "../../../src/sys/names.ts";
import type { Signal } from "../../../src/sys/process/signals.ts";
import { isGranted } from "../../deno-permissions.ts";
import { addressOf } from "../../deno.ts";
import type { Libc } from "../libc.ts";
import type { Hooks } from "./system.ts";

/** Deno's part in processes. */
export function denoHooks(libc: Libc): Hooks {
  const environ = addressOf("environ");
  return {
    // Deno.env needs a permission that Deno.Command does not, and fails on bytes that are not UTF-8.
    environment(): string[] {
      libc.checkPermission({ name: "ffi" }, "posix_spawn");
      const list = new Deno.UnsafePointerView(environ).getPointer(), entries: string[] = [];
      const view = list && new Deno.UnsafePointerView(list);
      for (let entry; (entry = view?.getPointer(entries.length * 8));) {
        entries.push(stringAt(entry));
      }
      return entries;
    },

    listen(signal: Signal, listener: () => void): () => void {
      Deno.addSignalListener(signal as Deno.Signal, listener);
      return (): void => Deno.removeSignalListener(signal as Deno.Signal, listener);
    },

    onDirectoryChange(): void {},
    mayRunAll: (): boolean => isGranted({ name: "run" }),
  };
}

function stringAt(pointer: Deno.PointerObject): string {
  const view = new Deno.UnsafePointerView(pointer), text = view.getCString();
  if (!text.includes("\ufffd")) return text;
  let length = 0;
  while (view.getUint8(length) !== 0) length++;
  return decodeName(new Uint8Array(view.getArrayBuffer(length)));
}
