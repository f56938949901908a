// Runs synchronous code a few system calls at a time. To go on, the code is run again from its start
// with the logged results of the calls it has made, so the code under test needs no hooks.

const PAUSE = Symbol("pause");

export class Stepper {
  done = false;
  /** The call it is about to make, as [name, ...arguments]. */
  next = [];
  #log = [];
  #at = 0;
  #budget = 0;
  #paused = false;
  #stopsAt;

  /** `program(call)` may touch the world only through `call(name, effect, ...arguments)`. */
  constructor(readonly program, readonly trace) {}

  /** Makes up to `count` more calls, but after the first none for which `stopsAt(name)`. */
  advance(count: number, stopsAt) {
    const start = this.#log.length;
    this.#stopsAt = (name) => this.#log.length > start && stopsAt(name);
    this.#at = 0;
    this.#budget = count;
    this.#paused = false;
    try {
      this.program(this.#call);
    } catch (error) {
      if (!this.#paused) throw error;
    }
    this.done = !this.#paused;
  }

  /** Makes the call under way the last of this advance. */
  yield() {
    this.#budget = 0;
  }

  #call = (name, effect, ...args) => {
    if (this.#at === this.#log.length) {
      if (this.#paused || this.#budget-- <= 0 || this.#stopsAt(name)) {
        // The calls of finally blocks come here too, and have no effect.
        if (!this.#paused) this.next = [name, ...args];
        this.#paused = true;
        throw PAUSE;
      }
      try {
        this.#log.push({ name, value: effect(...args) });
      } catch (error) {
        this.#log.push({ name, error });
      }
      this.trace(name, args, this.#log.at(-1).error);
    }
    const { name: logged, value, error } = this.#log[this.#at++];
    if (name !== logged) throw new Error(`The replay went astray: ${name} in place of ${logged}`);
    if (error) throw error;
    return value;
  };
}
