// Waiting for descriptors, and reading and writing them. Each operation is a generator that yields
// what it has to wait for; `finishSync` and `finish` do the waiting.

import { concat } from "../sys/bytes.ts";
import { firstEvent } from "../sys/clock.ts";
import { hasCode, SysError } from "../sys/errors.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Descriptors, Interest, Watcher } from "../sys/process/control.ts";
import { duration, oneOf, wholeNumber } from "../sys/validate.ts";
import { type DescriptorLike, toFd } from "./descriptor.ts";

/**
 * A descriptor to wait for: until it can be read; with `event: "write"`, written; or with
 * `"exception"`, until it has urgent TCP data or a pty's packet.
 */
export type Watched = number | {
  readonly fd: number;
  readonly event?: "read" | "write" | "exception";
};

/** Options of a read or write. */
export interface IoOptions {
  /** Ends the wait. What had been read or written by then is not given back. */
  readonly signal?: AbortSignal;
}

/** Options of `ready`. */
export interface ReadyOptions extends IoOptions {
  /** The longest to wait, in milliseconds; 0 only looks. Default Infinity. */
  readonly timeout?: number;
}

/** Until any of `interests` may be ready, or `timeout` is over. */
interface Wait {
  readonly interests: readonly Interest[];
  readonly timeout: number;
}

/** An operation that may have to wait. */
export type Steps<T> = Generator<Wait, T, void>;

const CHUNK_SIZE = 2 ** 16;
/** How many bytes a writable pipe accepts without blocking. */
const PIPE_BUF = 4096;
/** The milliseconds after which an operation that never has to wait lets the event loop run. */
const TIME_SLICE = 8;
/** The milliseconds between looks for an exception on a descriptor that has hung up. */
const HUNG_UP_DELAY = 50;
const FEATURE = "working with descriptors";

/** The calls on descriptors; an `UnsupportedError` without them. */
export function descriptorsOf(backend: ProcessBackend): Descriptors {
  return backend.control(FEATURE).descriptors;
}

/** Those of `watched` that are ready, once any is. */
export function* readySteps<T extends Watched>(
  backend: ProcessBackend,
  watched: readonly T[],
  { timeout = Infinity }: ReadyOptions,
): Steps<T[]> {
  const deadline = backend.clock.monotonic() + duration("timeout", timeout);
  const interests = watched.map((item: Watched): Interest => {
    const event = typeof item === "object" ? item.event ?? "read" : "read";
    return { fd: toFd(item), event: oneOf("event", event, ["read", "write", "exception"]) };
  });
  if (watched.length === 0 && timeout === Infinity) {
    throw new RangeError("With no descriptor and no timeout, the wait would never end");
  }
  for (;;) {
    const isReady = descriptorsOf(backend).poll(interests),
      left = deadline - backend.clock.monotonic();
    if (left <= 0 || isReady.includes(true)) return watched.filter((_, index) => isReady[index]);
    // A hang-up would end every wait at once. It is no exception, but one may still follow.
    const live = interests.filter(({ fd, event }: Interest) =>
      event !== "exception" || !descriptorsOf(backend).hasHungUp(fd)
    );
    const longest = live.length < interests.length ? HUNG_UP_DELAY : Infinity;
    yield { interests: live, timeout: Math.min(left, longest) };
  }
}

/** Up to `length` bytes: what one read gives, or if `whole`, all there is before the end. */
export function* readSteps(
  backend: ProcessBackend,
  descriptor: DescriptorLike,
  length: number,
  whole: boolean,
): Steps<Uint8Array> {
  const fd = toFd(descriptor), chunks: Uint8Array[] = [];
  let left = wholeNumber("length", length, 0);
  const buffer = new Uint8Array(Math.min(left, CHUNK_SIZE));
  while (left > 0) {
    const into = buffer.subarray(0, Math.min(left, buffer.length));
    const count = yield* transfer(
      backend,
      { fd, event: "read" },
      () => backend.files.read(fd, into),
    );
    chunks.push(into.slice(0, count));
    left -= count;
    if (count === 0 || !whole) break;
    if (left > 0) yield PAUSE;
  }
  return concat(chunks);
}

/** Writes all of `bytes`. */
export function* writeSteps(
  backend: ProcessBackend,
  descriptor: DescriptorLike,
  bytes: Uint8Array,
): Steps<void> {
  const fd = toFd(descriptor), { files } = backend;
  const mayBlock = !descriptorsOf(backend).flags(fd).nonBlocking && files.fstat(fd).type !== "file";
  for (let done = 0; done < bytes.length;) {
    const part = bytes.subarray(done, done + (mayBlock ? PIPE_BUF : CHUNK_SIZE));
    done += yield* transfer(backend, { fd, event: "write" }, () => files.write(fd, part));
    if (done < bytes.length) yield PAUSE;
  }
}

/** Runs `steps`, blocking where they wait. */
export function finishSync<T>(backend: ProcessBackend, steps: Steps<T>, { signal }: IoOptions): T {
  const loop = descriptorsOf(backend).watcher(true);
  signal?.throwIfAborted();
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
    if (value === PAUSE) continue;
    const cancels = watchAll(loop, value, () => {});
    loop.turn!();
    for (const cancel of cancels) cancel();
  }
}

/** Runs `steps`, letting the event loop run where they wait. */
export async function finish<T>(
  backend: ProcessBackend,
  steps: Steps<T>,
  { signal }: IoOptions,
): Promise<T> {
  const loop = descriptorsOf(backend).watcher(false), { clock } = backend;
  try {
    for (let since = clock.monotonic();;) {
      signal?.throwIfAborted();
      const { done, value } = steps.next();
      if (done) return value;
      if (value === PAUSE && clock.monotonic() - since < TIME_SLICE) continue;
      await (value === PAUSE ? clock.yieldToLoop() : waitFor(loop, value, signal));
      since = clock.monotonic();
    }
  } finally {
    // After an abort, this runs its `finally` blocks.
    steps.return(undefined as T);
    await loop.idle?.();
  }
}

/** No wait, but a place where the event loop may run. */
const PAUSE: Wait = { interests: [], timeout: 0 };

function* transfer(backend: ProcessBackend, interest: Interest, call: () => number): Steps<number> {
  for (;;) {
    try {
      if (descriptorsOf(backend).poll([interest])[0]) return call();
    } catch (error) {
      // Another process used the descriptor first.
      if (!hasCode(error, "EAGAIN")) throw error;
    }
    yield { interests: [interest], timeout: Infinity };
  }
}

async function waitFor(loop: Watcher, wait: Wait, signal: AbortSignal | undefined): Promise<void> {
  const closed = await firstEvent<boolean | void>((wake) => watchAll(loop, wait, wake), signal);
  if (closed) throw new SysError("EBADF", "poll", undefined, "The descriptor was closed");
}

/** Returns the functions that end the watches. */
function watchAll(loop: Watcher, wait: Wait, callback: (closed?: boolean) => void): (() => void)[] {
  const cancels = wait.interests.map((interest: Interest) => loop.watch(interest, callback));
  return [...cancels, loop.setTimer(callback, wait.timeout)];
}
