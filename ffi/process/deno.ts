import type { Fd } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import type { Signal } from "../../src/sys/process-signals.ts";
import { isGranted } from "../deno.ts";
import { LIBRARY } from "../libc.ts";
import { pollStructs } from "./poll.ts";
import type { Hooks } from "./system.ts";

/** Deno's part in processes. */
export function denoHooks(): Hooks {
  const library = Deno.dlopen(LIBRARY, { environ: { type: "pointer" }, poll: { type: "pointer" } });
  const { environ, poll } = library.symbols;
  // An open handle is a leak to Deno.test.
  library.close();
  const pollOnThread = new Deno.UnsafeFnPointer(
    poll as Deno.PointerObject<never>,
    {
      parameters: ["buffer", "usize", "i32"],
      result: "i32",
      nonblocking: true,
    } as const,
  );
  /** Kept here, so that it is not collected while the other thread uses it. */
  let polled: Uint8Array<ArrayBuffer>;

  return {
    // Deno.env needs a permission that Deno.Command does not, and fails on bytes that are not UTF-8.
    environment(): string[] {
      const list = new Deno.UnsafePointerView(environ!).getPointer(), entries: string[] = [];
      const view = list && new Deno.UnsafePointerView(list);
      for (let entry; (entry = view?.getPointer(entries.length * 8));) {
        entries.push(stringAt(entry));
      }
      return entries;
    },

    whenReadable(fd: Fd, callback: () => void): void {
      polled = pollStructs([{ fd, event: "read" }]);
      pollOnThread.call(polled, 1n, -1).then(callback);
    },

    listen(signal: Signal, listener: () => void): () => void {
      Deno.addSignalListener(signal as Deno.Signal, listener);
      return (): void => Deno.removeSignalListener(signal as Deno.Signal, listener);
    },

    noteDirectory(): void {},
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
