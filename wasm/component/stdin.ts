// Standard input. Nothing is asked of the host until the script reads, so one that does not can exit.

import { firstEvent } from "../../src/sys/clock.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { type Watcher, watchers } from "./loop.ts";
import { type InputStream, type Pollable, wasi } from "./wasi.ts";

let opened: { stream: InputStream; readable: Pollable } | undefined;

/** Waits for up to `most` bytes. There are none only at the end. */
export function readStdin(most: number): Uint8Array {
  for (;;) {
    open().readable.block();
    const bytes = readNow(most);
    if (bytes) return bytes;
  }
}

/** `readStdin` on the event loop, which has a turn before each read, so that timers never starve. */
export async function readStdinAsync(most: number, signal: AbortSignal): Promise<Uint8Array> {
  for (;;) {
    await firstEvent((onReady: () => void) => {
      const watcher: Watcher = { pollable: open().readable, keepsAlive: () => true, onReady };
      watchers.add(watcher);
      return [(): void => void watchers.delete(watcher)];
    }, signal);
    // The bytes are left for the next reader.
    signal.throwIfAborted();
    const bytes = readNow(most);
    if (bytes) return bytes;
  }
}

function open(): NonNullable<typeof opened> {
  if (opened) return opened;
  const stream = wasi.getStdin();
  return opened = { stream, readable: stream.subscribe() };
}

function readNow(most: number): Uint8Array | undefined {
  try {
    const bytes = open().stream.read(BigInt(most));
    return bytes.length > 0 ? bytes : undefined;
  } catch (error) {
    if (wasiCodeOf(error) === "closed") return new Uint8Array();
    throw toSysError(error, "read");
  }
}
