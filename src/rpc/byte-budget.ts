// A server's limit on the bytes that its connections hold.
//
// The size of a reply is known only once it is made, so there are two defences. A connection starts
// more calls only while their likely replies would fit well within the limit; that keeps clients
// which do read far from it. If the limit is exceeded anyway, connections are closed.

/** The parts of the limit that one connection, and all together, may fill by starting calls. */
const OWN_SHARE = 1 / 32, TOTAL_SHARE = 1 / 4;
/** In bytes: the assumed size of a new connection's replies, and a size too small to matter. */
const FIRST_ESTIMATE = 2 ** 20, SMALL_REPLY = 1024;

/** What all the connections of a server hold. */
export class ByteBudget {
  readonly limit: number;
  readonly onExceeded: () => void;
  /** Unsent replies, and calls that are not started yet: what closing a connection frees. */
  held = 0;
  /** Running calls, and their likely replies. */
  expected = 0;

  constructor(limit: number, onExceeded: () => void) {
    this.limit = limit;
    this.onExceeded = onExceeded;
  }
}

/** One connection's part of a `ByteBudget`. */
export class ByteAccount {
  held = 0;
  readonly #budget: ByteBudget;
  #expected = 0;
  /** The largest of the recent replies. */
  #estimate = FIRST_ESTIMATE;

  constructor(budget: ByteBudget) {
    this.#budget = budget;
  }

  /** Whether a call may start beside those that run. */
  get hasRoom(): boolean {
    const { limit, held, expected } = this.#budget;
    return this.held + this.#expected + this.#estimate < limit * OWN_SHARE &&
      held + expected < limit * TOTAL_SHARE;
  }

  get expectsLargeReplies(): boolean {
    return this.#estimate > SMALL_REPLY;
  }

  /** Updates the estimate. 0 means no reply came for a while, and lowers it so that calls go on. */
  observe(replyBytes: number): void {
    this.#estimate = Math.max(replyBytes, this.#estimate >>> 1);
  }

  /** Sets what the connection holds, and how many calls it runs, of how many bytes in all. */
  update(held: number, calls: number, callBytes: number): void {
    // One call is always allowed, so its reply is not counted before it exists.
    const budget = this.#budget, expected = callBytes + Math.max(calls - 1, 0) * this.#estimate;
    const hasGrown = held > this.held;
    budget.held += held - this.held;
    budget.expected += expected - this.#expected;
    this.held = held;
    this.#expected = expected;
    if (hasGrown && budget.held > budget.limit) budget.onExceeded();
  }
}
