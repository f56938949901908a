import { environment } from "./environment.ts";
import { toSysError } from "./errors.ts";
import { type OutputStream, wasi } from "./wasi.ts";

const streams: Partial<Record<1 | 2, OutputStream>> = {};

/** Writes all of `bytes` to standard output (1) or standard error (2). */
export function write(stream: 1 | 2, bytes: Uint8Array): void {
  writeToHost(environment().launch?.joinsOutput ? 1 : stream, bytes);
}

/** As `write`, but to that very stream of the host's. */
export function writeToHost(stream: 1 | 2, bytes: Uint8Array): void {
  const output = streams[stream] ??= stream === 1 ? wasi.getStdout() : wasi.getStderr();
  try {
    for (let done = 0; done < bytes.length;) {
      const part = bytes.subarray(done, done + Number(output.checkWrite()));
      output.write(part);
      output.blockingFlush();
      done += part.length;
    }
  } catch (error) {
    throw toSysError(error, "write");
  }
}

/** Whether standard output (1) or standard error (2) is a terminal. */
export function isTerminal(stream: 1 | 2): boolean {
  if (stream === 2 && environment().launch?.errorsOnTerminal) return true;
  return (stream === 1 ? wasi.getTerminalStdout() : wasi.getTerminalStderr()) !== null;
}
