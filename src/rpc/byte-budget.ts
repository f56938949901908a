// A server's limit on the bytes that its connections hold.
//
// The size of a reply is known only once it is made, so there are two defences. A connection starts
// more calls only while their likely replies would fit well within the limit; that keeps clients
// which do read far from it. If the limit is passed all the same, connections are closed.

/** The parts of the limit that one connection, and all together, may fill by starting calls. */
const OWN_SHARE = 1 / 32, TOTAL_SHARE = 1 / 4;
/** What a new connection's replies are taken to be, and below what an estimate does not matter. */
const FIRST_ESTIMATE = 2 ** 20, SMALL = 1024;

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

  /** Whether it expects large replies. */
  get isCautious(): boolean {
    return this.#estimate > SMALL;
  }

  /** Learns from a reply; or with 0 from a while without one, so that no call waits for ever. */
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
