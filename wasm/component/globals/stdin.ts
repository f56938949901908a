import { UnsupportedError } from "../../../src/sys/errors.ts";
import { readStdinAsync } from "../stdin.ts";
import { wasi } from "../wasi.ts";
import { AbortController } from "./abort.ts";

const CHUNK_SIZE = 64 * 1024;

/** Bytes that turn into their text as a `Buffer` does, so that `text += chunk` gives no numbers. */
class Chunk extends Uint8Array<ArrayBuffer> {
  override toString(encoding: string = "utf-8"): string {
    return new TextDecoder(encoding, { ignoreBOM: true }).decode(this);
  }
}

/** One for each loop that is under way. */
const readers = new Set<AbortController>();
let decoder: TextDecoder | undefined, isDestroyed = false;

/** `process.stdin`: an async iterable of chunks. After a `break`, another loop reads on. */
export const stdin: object = {
  fd: 0,

  get isTTY(): boolean {
    return wasi.getTerminalStdin() !== null;
  },

  /** Makes the chunks strings. */
  setEncoding(encoding: string): object {
    decoder = new TextDecoder(encoding, { ignoreBOM: true });
    return stdin;
  },

  /** Ends every loop, also one that is waiting: with `error`, if there is one. */
  destroy(error?: unknown): object {
    isDestroyed = true;
    for (const reader of readers) reader.abort(error ?? null);
    return stdin;
  },

  on(): never {
    throw new UnsupportedError(
      "events of process.stdin",
      "Read it with for await, or with readLines of underfoot/text.",
    );
  },

  [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array | string> {
    const reader = new AbortController(), all = chunks(reader), end = all.return.bind(all);
    // A generator's own `return` would wait for the next chunk.
    all.return = () => (reader.abort(null), end());
    return all;
  },
};

async function* chunks(reader: AbortController): AsyncGenerator<Uint8Array | string, void> {
  readers.add(reader);
  try {
    while (!isDestroyed || reader.signal.aborted) {
      const bytes = await readStdinAsync(CHUNK_SIZE, reader.signal as AbortSignal);
      const isLast = bytes.length === 0;
      const chunk = decoder ? decoder.decode(bytes, { stream: !isLast }) : asChunk(bytes);
      if (chunk.length > 0) yield chunk;
      if (isLast) return;
    }
  } catch (error) {
    if (error !== null) throw error;
  } finally {
    readers.delete(reader);
  }
}

/** A real `Buffer`, if the script has the class. */
function asChunk(bytes: Uint8Array): Uint8Array {
  const { Buffer = Chunk } = globalThis as { Buffer?: { prototype: object } };
  return Object.setPrototypeOf(bytes, Buffer.prototype);
}
