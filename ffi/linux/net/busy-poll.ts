// Waiting in the poller costs two thread switches, which take longer than a server on this machine
// needs to reply. So after a send, the socket is first read on each turn of the event loop.
// On Deno that doubles the rate of lookups from a local NIS server.

/** How long to poll after a send, in milliseconds. */
const POLL_TIME = 0.25;
/** Each time that no reply comes that soon, twice as many sends skip polling, up to this many. */
const MAX_SKIPS = 256;

/** Decides when one socket is busy-polled. */
export class BusyPoll {
  /** On the clock of `performance.now`, or 0. */
  #deadline = 0;
  #skips = 0;
  #nextSkips = 0;

  /** To be called after a send that a reply will follow. */
  onSend(): void {
    if (this.#skips > 0) this.#skips--;
    else this.#deadline = performance.now() + POLL_TIME;
  }

  /** To be called after each attempt to read. Tells whether to try again on the next turn. */
  afterRead(hasRead: boolean): boolean {
    if (this.#deadline === 0) return false;
    if (performance.now() < this.#deadline) {
      if (hasRead) this.#nextSkips = 0;
      return true;
    }
    this.#deadline = 0;
    if (!hasRead) {
      this.#skips = this.#nextSkips;
      this.#nextSkips = Math.min(this.#nextSkips * 2 + 1, MAX_SKIPS);
    }
    return false;
  }
}
