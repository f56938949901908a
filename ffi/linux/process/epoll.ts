// The loop of the async forms. One epoll set holds every pidfd, pipe and terminal that is waited for.
// Another thread waits until the set is readable, and this one then takes the events. The set exists
// only while something is watched, so it leaves no descriptor and does not hold the process open.

import type { Fd } from "../../../src/sys/files.ts";
import type { Interest, Watcher } from "../../../src/sys/process/control.ts";
import { O } from "../constants.ts";
import { POLL } from "./poll.ts";
import { Struct, type System } from "./system.ts";

const ADD = 1, DELETE = 2, MODIFY = 3;
const BATCH = 64;
/** `struct epoll_event` in 32-bit words. It is packed on x64 only. */
const LAYOUT = { x64: { size: 3, data: 1 }, arm64: { size: 4, data: 2 } } as const;
/** How often to try again with what epoll will not take, as when descriptors have run out. */
const RETRY = 10;

interface Watch extends Interest {
  callback(closed?: boolean): void;
}

/** The event loop's side of waiting for descriptors. */
export class EpollLoop implements Watcher {
  readonly #system: System;
  readonly #layout: { readonly size: number; readonly data: number };
  readonly #events = new Struct(BATCH * 16);
  readonly #change = new Struct(16);
  readonly #watches = new Map<Fd, Set<Watch>>();
  /** The set, and an eventfd in it with which to end the other thread's wait. */
  #set: { epoll: Fd; waker: Fd; isWoken: boolean } | undefined;
  #isDispatching = false;
  #onIdle: (() => void)[] = [];

  constructor(system: System) {
    this.#system = system;
    this.#layout = LAYOUT[system.libc.arch];
  }

  setTimer(callback: () => void, delay: number): () => void {
    return delay === Infinity
      ? () => {}
      : this.#system.backend.clock.setTimer(callback, delay, true);
  }

  watch(interest: Interest, callback: (closed?: boolean) => void): () => void {
    const { fd } = interest, watch = { ...interest, callback };
    const others = this.#watches.get(fd), watches = others ?? new Set();
    this.#watches.set(fd, watches.add(watch));
    if (this.#open() && this.#control(others ? MODIFY : ADD, fd, eventsOf(watches))) {
      return (): void => void this.#remove(watch);
    }
    this.#remove(watch);
    return this.setTimer(callback, RETRY);
  }

  /** To be called before `fd` is closed, which epoll would not report. */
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
    const { c, libc } = this.#system;
    const epoll = c.epoll_create1(O.CLOEXEC), waker = c.eventfd(0, O.CLOEXEC | O.NONBLOCK);
    this.#set = { epoll, waker, isWoken: false };
    if (this.#control(ADD, waker, POLL.read)) {
      this.#wait();
      return true;
    }
    this.#set = undefined;
    for (const fd of [epoll, waker]) libc.calls.close(fd);
    return false;
  }

  #control(operation: number, fd: Fd, events: number): boolean {
    this.#change.words[0] = events;
    this.#change.words[this.#layout.data] = fd;
    return this.#system.c.epoll_ctl(this.#set!.epoll, operation, fd, this.#change.bytes) === 0;
  }

  #remove(watch: Watch): boolean {
    const watches = this.#watches.get(watch.fd), set = this.#set;
    if (!watches?.delete(watch)) return false;
    if (watches.size === 0) this.#watches.delete(watch.fd);
    if (set === undefined) return true;
    this.#control(watches.size > 0 ? MODIFY : DELETE, watch.fd, eventsOf(watches));
    if (this.#watches.size === 0 && !this.#isDispatching && !set.isWoken) {
      set.isWoken = true;
      this.#system.c.write(set.waker, Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0), 8n);
    }
    return true;
  }

  #wait(): void {
    this.#system.hooks.whenReadable(this.#set!.epoll, (): void => {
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
    const set = this.#set!, { size, data } = this.#layout, due: Watch[] = [];
    if (set.isWoken) this.#system.c.read(set.waker, new Uint8Array(8), 8n);
    set.isWoken = false;
    const count = this.#system.c.epoll_wait(set.epoll, this.#events.bytes, BATCH, 0);
    for (let at = 0; at < count * size; at += size) {
      for (const watch of this.#watches.get(this.#events.words[at + data]) ?? []) {
        if (this.#events.words[at] & (POLL[watch.event] | POLL.ERROR | POLL.HANGUP)) {
          due.push(watch);
        }
      }
    }
    for (const watch of due) if (this.#remove(watch)) watch.callback();
  }

  #close(): void {
    for (const fd of [this.#set!.epoll, this.#set!.waker]) this.#system.libc.calls.close(fd);
    this.#set = undefined;
  }
}

function eventsOf(watches: Iterable<Watch>): number {
  let events = 0;
  for (const { event } of watches) events |= POLL[event];
  return events;
}
