// poll(2), and the blocking loop that the sync functions wait in.

import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import type { Interest, Watcher } from "../../../src/sys/process/control.ts";
import { TimerList } from "../../../src/sys/process/timers.ts";
import { POLL } from "../constants.ts";
import { EVENTS } from "../poller.ts";
import { Struct, throwUnlessInterrupted } from "../syscall.ts";
import type { System } from "./system.ts";

const MAX_TIMEOUT = 2 ** 31 - 1;

const smallArray = /* @__PURE__ */ new Struct(8 * 8);

/**
 * For each interest, whether it is ready. A signal cuts the wait short. So does a hang-up, which is
 * no exception, as in select(2).
 */
export function poll(system: System, interests: readonly Interest[], timeout: number): boolean[] {
  return eventsOf(system, interests, timeout).map((events: number, index: number): boolean =>
    (interests[index].event === "exception" ? events & EVENTS.exception : events) !== 0
  );
}

/** Whether `fd` has a hang-up or an error, which poll(2) reports whatever it is asked. */
export function hasHungUp(system: System, fd: Fd): boolean {
  return (eventsOf(system, [{ fd, event: "exception" }], 0)[0] & (POLL.HANGUP | POLL.ERROR)) !== 0;
}

function eventsOf(system: System, interests: readonly Interest[], timeout: number): number[] {
  // An array of `struct pollfd`.
  const { words, bytes: structs } = interests.length <= 8
    ? smallArray
    : new Struct(interests.length * 8);
  interests.forEach(({ fd, event }: Interest, index: number) =>
    words.set([fd, EVENTS[event]], index * 2)
  );
  const time = Math.min(Math.ceil(timeout), MAX_TIMEOUT);
  while (system.c.poll(structs, BigInt(interests.length), time) < 0) {
    throwUnlessInterrupted(system.libc, "poll");
    if (time > 0) break;
  }
  return interests.map(({ fd }: Interest, index: number): number => {
    const events = structs[index * 8 + 6];
    if (events & POLL.INVALID) {
      throw new SysError("EBADF", "poll", undefined, `Descriptor ${fd} is not open`);
    }
    return events;
  });
}

/** A loop that blocks the thread, and serves one caller. */
export class PollLoop implements Watcher {
  readonly #system: System;
  readonly #timers: TimerList;
  readonly #watches = new Set<Interest & { callback(): void }>();

  constructor(system: System) {
    this.#system = system;
    this.#timers = new TimerList(system.backend.clock);
  }

  setTimer(callback: () => void, delay: number): () => void {
    return this.#timers.set(callback, delay);
  }

  watch(interest: Interest, callback: () => void): () => void {
    const watch = { ...interest, callback };
    this.#watches.add(watch);
    return (): void => void this.#watches.delete(watch);
  }

  turn(): void {
    const watches = [...this.#watches];
    eventsOf(this.#system, watches, this.#timers.delay()).forEach((events, index): void => {
      if (events !== 0 && this.#watches.delete(watches[index])) watches[index].callback();
    });
    this.#timers.fire();
  }
}
