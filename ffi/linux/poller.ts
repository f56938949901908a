// Waits for descriptors without blocking the event loop. One epoll set holds all of them: pidfds,
// pipes, terminals and sockets. Another thread waits until the set is readable, and this one then
// takes the events. The set exists only while something is watched, so an idle poller leaves no
// descriptor open and does not keep the process alive.

import type { Clock } from "../../src/sys/clock.ts";
import type { Fd } from "../../src/sys/files.ts";
import type { Interest, Watcher } from "../../src/sys/process/control.ts";
import { BunWaiter, denoWaiter, type Waiter } from "../waiter.ts";
import { O, POLL } from "./constants.ts";
import type { Calls, Libc } from "./libc.ts";
import { Struct } from "./syscall.ts";

const ADD = 1, DELETE = 2, MODIFY = 3, EPOLLONESHOT = 1 << 30;
const MAX_EVENTS = 64;
/** `struct epoll_event` in 32-bit words. It is packed on x64 only. */
const LAYOUT = { x64: { size: 3, data: 1 }, arm64: { size: 4, data: 2 } } as const;
/** In milliseconds. A timer replaces epoll where that fails, as when descriptors have run out. */
const RETRY_DELAY = 10;

/** The bit of each event, in both poll(2) and epoll(7). */
export const EVENTS = { read: 1, write: 4, exception: 2 } as const;

const SYMBOLS = {
  epoll_create1: [["i32"], "i32"],
  epoll_ctl: [["i32", "i32", "i32", "buffer"], "i32"],
  epoll_wait: [["i32", "buffer", "i32", "i32"], "i32"],
  eventfd: [["u32", "i32"], "i32"],
} as const;

interface Watch extends Interest {
  callback(closed?: boolean): void;
}

let shared: Poller | undefined;

/** This thread's poller. */
export function sharedPoller(libc: Libc, clock: Clock): Poller {
  return shared ??= new Poller(libc, clock);
}

/** To be called before closing a descriptor that others may watch; epoll would not tell them. */
export function forgetDescriptor(fd: Fd): void {
  shared?.forget(fd);
}

/** Calls back from the event loop when a descriptor is ready. */
export class Poller implements Watcher {
  readonly calls: Calls<typeof SYMBOLS>;
  readonly #libc: Libc;
  readonly #clock: Clock;
  readonly #waiter: Waiter;
  readonly #layout: { readonly size: number; readonly data: number };
  readonly #events = new Struct(MAX_EVENTS * 16);
  readonly #change = new Struct(16);
  readonly #watches = new Map<Fd, Set<Watch>>();
  /** The set, and an eventfd in it that is always readable. Enabling that wakes the other thread. */
  #set: { epoll: Fd; waker: Fd } | undefined;
  #isDispatching = false;
  #onIdle: (() => void)[] = [];

  constructor(libc: Libc, clock: Clock) {
    this.#libc = libc;
    // Not lazily, since Deno's permission to bind may be revoked later.
    this.calls = libc.bind(SYMBOLS);
    this.#clock = clock;
    this.#waiter = "Deno" in globalThis ? denoWaiter(clock) : new BunWaiter(clock);
    this.#layout = LAYOUT[libc.arch];
  }

  setTimer(callback: () => void, delay: number): () => void {
    return delay === Infinity ? () => {} : this.#clock.setTimer(callback, delay, true);
  }

  watch(interest: Interest, callback: (closed?: boolean) => void): () => void {
    const { fd } = interest, watch = { ...interest, callback };
    const others = this.#watches.get(fd), watches = others ?? new Set();
    this.#watches.set(fd, watches.add(watch));
    if (this.#open() && this.#control(others ? MODIFY : ADD, fd, eventsOf(watches))) {
      return (): void => void this.#remove(watch);
    }
    this.#remove(watch);
    return this.setTimer(callback, RETRY_DELAY);
  }

  forget(fd: Fd): void {
    for (const watch of [...this.#watches.get(fd) ?? []]) {
      if (this.#remove(watch)) watch.callback(true);
    }
  }

  idle(): Promise<void> | undefined {
    if (this.#set === undefined || this.#watches.size > 0) return undefined;
    return new Promise((resolve: () => void) => this.#onIdle.push(resolve));
  }

  #open(): boolean {
    if (this.#set) return true;
    const { epoll_create1, eventfd } = this.calls;
    this.#set = { epoll: epoll_create1(O.CLOEXEC), waker: eventfd(1, O.CLOEXEC) };
    for (const fd of Object.values(this.#set)) this.#libc.closeAtExit?.(fd);
    const isOpen = this.#control(ADD, this.#set.waker, 0);
    if (isOpen) this.#wait();
    else this.#close();
    return isOpen;
  }

  #control(operation: number, fd: Fd, events: number): boolean {
    this.#change.words[0] = events;
    this.#change.words[this.#layout.data] = fd;
    return this.calls.epoll_ctl(this.#set!.epoll, operation, fd, this.#change.bytes) === 0;
  }

  #remove(watch: Watch): boolean {
    const watches = this.#watches.get(watch.fd), set = this.#set;
    if (!watches?.delete(watch)) return false;
    if (watches.size === 0) this.#watches.delete(watch.fd);
    if (set === undefined) return true;
    this.#control(watches.size > 0 ? MODIFY : DELETE, watch.fd, eventsOf(watches));
    if (this.#watches.size === 0 && !this.#isDispatching) {
      this.#control(MODIFY, set.waker, POLL.read | EPOLLONESHOT);
      this.#waiter.onCancel?.();
    }
    return true;
  }

  #wait(): void {
    this.#waiter.wait(this.#set!.epoll, (): void => {
      this.#isDispatching = true;
      try {
        this.#dispatch();
      } finally {
        this.#isDispatching = false;
        if (this.#watches.size > 0) this.#wait();
        else this.#close();
        for (const resolve of this.#onIdle.splice(0)) resolve();
      }
    });
  }

  #dispatch(): void {
    const { size, data } = this.#layout, { words, bytes } = this.#events, ready: Watch[] = [];
    const count = this.calls.epoll_wait(this.#set!.epoll, bytes, MAX_EVENTS, 0);
    for (let at = 0; at < count * size; at += size) {
      for (const watch of this.#watches.get(words[at + data]) ?? []) {
        if (words[at] & (EVENTS[watch.event] | POLL.ERROR | POLL.HANGUP)) ready.push(watch);
      }
    }
    for (const watch of ready) if (this.#remove(watch)) watch.callback();
  }

  #close(): void {
    for (const fd of [this.#set!.epoll, this.#set!.waker]) this.#libc.calls.close(fd);
    this.#set = undefined;
  }
}

function eventsOf(watches: Iterable<Watch>): number {
  let events = 0;
  for (const { event } of watches) events |= EVENTS[event];
  return events;
}
