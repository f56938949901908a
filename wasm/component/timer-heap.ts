/** A pending timer. */
export interface Timer {
  readonly due: number;
  /** Timers that are due together fire in this order. */
  readonly serial: number;
  readonly callback: () => void;
  readonly keepAlive: boolean;
  /** Its place in the heap; -1 when it is not there. */
  index: number;
}

/** Timers, earliest first. Any can be taken out in logarithmic time. */
export class TimerHeap {
  /** How many of them keep the process alive. */
  refCount = 0;
  readonly #timers: Timer[] = [];

  get first(): Timer | undefined {
    return this.#timers[0];
  }

  add(timer: Timer): void {
    if (timer.keepAlive) this.refCount++;
    this.#sift(timer, this.#timers.length);
  }

  /** Does nothing if `timer` is not there. */
  remove(timer: Timer): void {
    if (timer.index < 0) return;
    if (timer.keepAlive) this.refCount--;
    const last = this.#timers.pop()!;
    if (last !== timer) this.#sift(last, timer.index);
    timer.index = -1;
  }

  /** Puts `timer` where it belongs, starting from the vacant place `index`. */
  #sift(timer: Timer, index: number): void {
    const timers = this.#timers;
    for (;;) {
      let next = (index - 1) >> 1;
      if (index === 0 || !isBefore(timer, timers[next])) {
        next = 2 * index + 1;
        if (next + 1 < timers.length && isBefore(timers[next + 1], timers[next])) next++;
        if (next >= timers.length || !isBefore(timers[next], timer)) break;
      }
      (timers[index] = timers[next]).index = index;
      index = next;
    }
    (timers[index] = timer).index = index;
  }
}

function isBefore(a: Timer, b: Timer): boolean {
  return a.due < b.due || (a.due === b.due && a.serial < b.serial);
}
