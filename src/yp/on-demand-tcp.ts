import type { Clock } from "../sys/clock.ts";

/** This many calls within one period open the connection, and a period without any closes it. */
const CALLS_TO_OPEN = 64, PERIOD = 1000;

/**
 * A TCP connection that exists only while calls are frequent. Overlapping calls cost less on it
 * than over UDP, since they share writes; but an idle one would use up a server's descriptor.
 */
export class OnDemandTcp<Client> {
  readonly #clock: Clock;
  readonly #open: () => Promise<Client>;
  readonly #close: (client: Client) => void;
  #client: Client | undefined;
  /** False while it is being opened, and permanently once that has failed. */
  #mayOpen = true;
  #calls = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(clock: Clock, open: () => Promise<Client>, close: (client: Client) => void) {
    this.#clock = clock;
    this.#open = open;
    this.#close = close;
  }

  /** Counts a call, and gives the connection to make it on if there is one. It never waits. */
  take(): Client | undefined {
    this.#cancelTimer ??= this.#startPeriod();
    if (++this.#calls >= CALLS_TO_OPEN && this.#mayOpen && this.#client === undefined) {
      this.#mayOpen = false;
      this.#open().then((client: Client): void => {
        this.#client = client;
        this.#mayOpen = true;
        this.#cancelTimer ??= this.#startPeriod();
      }, (): void => {});
    }
    return this.#client;
  }

  /** Closes the connection, which may be opened again when calls are frequent. */
  drop(): void {
    if (this.#client !== undefined) this.#close(this.#client);
    this.#client = undefined;
    this.#calls = 0;
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  #startPeriod(): () => void {
    const end = (): void => {
      if (this.#calls === 0) return this.drop();
      this.#calls = 0;
      this.#cancelTimer = this.#startPeriod();
    };
    return this.#clock.setTimer(end, PERIOD, false);
  }
}
