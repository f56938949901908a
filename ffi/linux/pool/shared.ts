// The memory that a pool's threads share. The Workers get this file as text (see
// scripts/build-walk.mjs), so it imports nothing.

/** The most bytes in a job or a result. Its first word is the job's ticket. */
export const MESSAGE_BYTES = 0x40000;
/** The word of a result that is not 0 if no other follows for that job, and its value after a crash. */
export const IS_LAST = 1, CRASHED = -1;

/**
 * The second word of a job that is not for the scanner. From `URL_START` it has the URL of a module
 * that exports `taskRunner`, padded with zeros, and from `TASK_START` the request.
 */
export const TASK = -1, URL_START = 8, TASK_START = 256;

/** Gives the results of a request, each as a message and its length in bytes. */
export type TaskRunner = (ticket: number, request: Uint8Array) => Iterable<[Int32Array, number]>;

/** The first cells of a pool. */
export const CELL = {
  /** Jobs that wait for a Worker. */
  QUEUED: 0,
  /** One of `IN_USE`, `UNUSED` and `QUIT`. */
  STATE: 1,
  /** Workers that have started. */
  READY: 2,
  /** How many more results the pool's own thread is asleep for. */
  AWAITED: 3,
  /** Workers that wait for a job, or for room for a result. */
  IDLE: 4,
} as const;

/** A pool that stays unused is told to quit by its own Workers, so its thread needs no timer. */
export const IN_USE = 0, UNUSED = 1, QUIT = 2;

/** How many tickets can be out at once. */
export const MAX_TICKETS = 0x4000;

/** A ticket has two cells, from this one on. That of a job holds the ticket until it is claimed. */
export function cellOf(ticket: number): number {
  return 8 + ticket % MAX_TICKETS * 2;
}

/**
 * What the cell of a claimed job tells its Worker. With `RETURN`, the job is to end soon, and say
 * in its results what it has left undone.
 */
export const RUN = -1, RETURN = -2, CANCEL = -3;

/** Takes a job that waits in the queue. False if another thread was quicker. */
export function claim(cells: Int32Array, ticket: number): boolean {
  const isWon = Atomics.compareExchange(cells, cellOf(ticket), ticket, RUN) === ticket;
  if (isWon) Atomics.sub(cells, CELL.QUEUED, 1);
  return isWon;
}

const HEAD = 0, TAIL = 1, RING_BYTES = 2 * MESSAGE_BYTES;

/** A queue of messages, for one writer and any number of readers. */
export class Ring {
  /** The bytes read so far, those written so far, and then the messages, each after its length. */
  readonly words: Int32Array;
  /** As `push` last saw it. */
  #head = 0;

  /** Pages that are never used cost nothing. */
  constructor(memory: ArrayBufferLike = new SharedArrayBuffer(8 + RING_BYTES + MESSAGE_BYTES)) {
    this.words = new Int32Array(memory);
  }

  get isEmpty(): boolean {
    return Atomics.load(this.words, HEAD) === Atomics.load(this.words, TAIL);
  }

  /** Adds the first `bytes` of `message`. False if there is no room. */
  push(message: Int32Array, bytes: number): boolean {
    const { words } = this, tail = words[TAIL], length = bytes + 3 >> 2;
    const next = tail + 4 + length * 4 | 0, at = indexOf(tail);
    if ((next - (this.#head = Atomics.load(words, HEAD)) | 0) > RING_BYTES) return false;
    // A message that would wrap around runs on into the spare room at the end.
    words[at] = length;
    words.set(message.subarray(0, length), at + 1);
    Atomics.store(words, TAIL, next);
    return true;
  }

  /** Shows the oldest message to `read`, and removes it. False if there is none. */
  shift(read: (message: Int32Array) => void): boolean {
    const { words } = this;
    for (let head; (head = Atomics.load(words, HEAD)) !== Atomics.load(words, TAIL);) {
      // If another reader is quicker, this is garbage, and `read` is called again.
      const at = indexOf(head), length = words[at] & MESSAGE_BYTES / 4 - 1;
      read(words.subarray(at + 1, at + 1 + length));
      if (Atomics.compareExchange(words, HEAD, head, head + 4 + length * 4) === head) return true;
    }
    return false;
  }

  /** Waits while the queue is empty, for at most `timeout`. */
  waitForMessage(timeout: number): unknown {
    return Atomics.waitAsync(this.words, TAIL, Atomics.load(this.words, HEAD), timeout).value;
  }

  /** After a `push` that failed: waits until a message was removed. */
  waitForRoom(): unknown {
    return Atomics.waitAsync(this.words, HEAD, this.#head).value;
  }

  wakeReaders(count?: number): void {
    Atomics.notify(this.words, TAIL, count);
  }

  wakeWriter(): void {
    Atomics.notify(this.words, HEAD);
  }
}

function indexOf(position: number): number {
  return 2 + ((position & RING_BYTES - 1) >> 2);
}
