import type { Reader, Writer } from "./spawn.ts";

/** Copies until either end is gone, and then closes both. */
export function relay(reader: Reader, writer: Writer, done?: () => void): void {
  const finish = (): void => {
    reader.close();
    writer.close();
    done?.();
  };
  reader.read((chunk?: Uint8Array): void => {
    if (chunk === undefined) return finish();
    writer.write(chunk, (error?: unknown) => error ? finish() : relay(reader, writer, done));
  });
}
