// A job's pipes as web streams.

import type { Writer } from "../sys/process/spawn.ts";
import type { Execution } from "./execution.ts";
import { toBytes } from "./redirect.ts";

/** One of an execution's outputs. It is read only on demand, so a slow reader slows the job. */
export function readableOf(execution: Execution, key: number): ReadableStream<Uint8Array> {
  const output = execution.outputs.get(key)!;
  let cancelled = false;
  return new ReadableStream({
    async pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
      while (!cancelled) {
        const chunk = output.take();
        if (chunk) return controller.enqueue(chunk);
        if (output.ended) return controller.close();
        await execution.changed();
      }
    },
    async cancel(): Promise<void> {
      cancelled = true;
      output.close();
      await execution.loop.idle?.();
    },
  }, { highWaterMark: 0 });
}

/** A stream into `writer`. */
export function writableOf(writer: Writer): WritableStream<Uint8Array | string> {
  return new WritableStream({
    write: (chunk: Uint8Array | string): Promise<void> =>
      new Promise<void>((resolve: () => void, reject: (error: unknown) => void): void => {
        writer.write(toBytes(chunk), (error?: unknown) => error ? reject(error) : resolve());
      }).catch((error: unknown): never => {
        // A stream that has failed can no longer be closed, and the child would wait for ever.
        writer.close();
        throw error;
      }),
    close: (): void => writer.close(),
    abort: (): void => writer.close(),
  });
}
