// The steps that move data to and from a descriptor, shared by whole files and open files.

import { hasCode, SysError } from "../sys/errors.ts";
import type { Fd } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { call, MAX_CHUNK, type Steps, WaitGroup } from "../sys/steps.ts";

/** What can be written. A string is written as `encodeName` gives it. */
export type Data = string | Uint8Array;

/** What the async forms take besides the options of the blocking ones. */
export interface AbortOptions {
  /**
   * Stops the work, which then rejects with the signal's reason. It does not interrupt a call that
   * waits, as for stalled storage; `readFileAsync`, `copyAsync` and `removeAsync` then reject after
   * half a second.
   */
  readonly signal?: AbortSignal | undefined;
}

/** All that differs between the blocking and the async form of a transfer. */
export interface Pace extends AbortOptions {
  /** The most bytes to handle in one step. */
  readonly chunkSize: number;
}

/** The pace of the blocking forms. */
export const AT_ONCE: Pace = { chunkSize: Infinity };

/** The pace of the async forms. Throws if `signal` is aborted already, or is no signal. */
export function inChunks(signal?: AbortSignal): Pace {
  if (signal !== undefined && typeof signal?.throwIfAborted !== "function") {
    throw new TypeError(`signal must be an AbortSignal; got ${String(signal)}`);
  }
  signal?.throwIfAborted();
  return { chunkSize: MAX_CHUNK, signal };
}

/** `data`, if it is text or bytes. */
export function checkData(data: Data): Data {
  if (typeof data === "string" || data instanceof Uint8Array) return data;
  throw new TypeError(`Expected a string or a Uint8Array; got ${String(data)}`);
}

/** Throws unless the option is true, false or left out: "false" would count as true. */
export function checkBoolean(name: string, value: unknown): void {
  if (value === undefined || typeof value === "boolean") return;
  const got = typeof value === "string" ? JSON.stringify(value) : String(value);
  throw new TypeError(`${name} must be true or false; got ${got}`);
}

/** A step without I/O, at which the async form can let the event loop run. */
export function* pause({ signal }: Pace): Steps<void> {
  yield new WaitGroup();
  signal?.throwIfAborted();
}

/** One read. */
export function readSome(fd: Fd, into: Uint8Array, pace: Pace, position?: number): Steps<number> {
  pace.signal?.throwIfAborted();
  const chunk = into.length > pace.chunkSize ? into.subarray(0, pace.chunkSize) : into;
  return call("read", fd, chunk, position);
}

/** Writes all of `data` at `position`, or at the descriptor's offset. Returns its length in bytes. */
export function* writeData(fd: Fd, data: Data, pace: Pace, position?: number): Steps<number> {
  let done = 0;
  for (let rest of piecesOf(data, pace)) {
    while (rest.length > 0) {
      pace.signal?.throwIfAborted();
      const at = position === undefined ? undefined : position + done;
      const count = yield* call("write", fd, rest.subarray(0, pace.chunkSize), at);
      rest = rest.subarray(count);
      done += count;
    }
  }
  return done;
}

/** The bytes of `data`. Text is encoded a piece at a time. */
export function* piecesOf(data: Data, { chunkSize }: Pace): Generator<Uint8Array, void> {
  if (typeof data !== "string") return yield data;
  for (let start = 0, end; start < data.length; start = end) {
    end = Math.min(start + chunkSize, data.length);
    const splitsPair = end < data.length && (data.charCodeAt(end - 1) & 0xfc00) === 0xd800;
    if (splitsPair) end--;
    yield encodeName(data.slice(start, end));
  }
}

/** Runs `steps` and closes `fd`, however they end. */
export function* thenClose<T>(fd: Fd, steps: Steps<T>): Steps<T> {
  try {
    return yield* steps;
  } finally {
    yield* call("close", fd);
  }
}

/** As `ignoring`, for steps. Without `codes` it is as `ifPossible`. */
export function* attempt(steps: Steps<unknown>, codes?: readonly string[]): Steps<void> {
  try {
    yield* steps;
  } catch (error) {
    if (!(codes ? hasCode(error, ...codes) : error instanceof SysError)) throw error;
  }
}
