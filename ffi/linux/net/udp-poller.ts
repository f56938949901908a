// Tells Deno's FFI sockets when to read, without blocking the event loop.
//
// Waiting is done by epoll_wait on one of Deno's threads, which costs two more thread switches than
// a nearby server takes to answer. So just after a send the sockets are also tried at each turn of
// the event loop, for a quarter of a millisecond; where replies are slower, that is soon given up.

import { addressOf } from "../../deno.ts";
import { O } from "../constants.ts";
import type { Calls, Libc } from "../libc.ts";

/** For how many milliseconds after a send the sockets are tried at each turn. */
const EAGER_TIME = 0.25;
/** Each time that is in vain, twice as many sends do without it, up to this many. */
const MOST_SKIPS = 256;
/** Bounds how long a thread stays behind a Worker that was terminated, in milliseconds. */
const LONGEST_WAIT = 1000;
const MOST_NAPS = 100;
const EPOLL = { ADD: 1, DELETE: 2, IN: 1, MOST_EVENTS: 64 } as const;
const ONE = /* @__PURE__ */ Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0);

const SYMBOLS = {
  epoll_create1: [["i32"], "i32"],
  epoll_ctl: [["i32", "i32", "i32", "buffer"], "i32"],
  eventfd: [["u32", "i32"], "i32"],
  read: [["i32", "buffer", "u32"], "i32"],
  write: [["i32", "buffer", "u32"], "i32"],
  usleep: [["u32"], "i32"],
} as const;

const timers = globalThis as unknown as {
  setImmediate(callback: () => void): unknown;
  clearImmediate(handle: unknown): void;
};

/** A socket that does not block. */
export interface Reader {
  readonly fd: number;
  /** Takes what has come, and tells whether anything had. */
  read(): boolean;
}

/** Watches the sockets of one thread. The process stays alive while it watches any. */
export class Poller {
  readonly #libc: Libc;
  readonly #calls: Calls<typeof SYMBOLS>;
  readonly #epollWait = bindEpollWait();
  readonly #watched = new Map<number, Reader>();
  /** The watched sockets that are not yet in the epoll set, and are tried at the next turn. */
  readonly #fresh = new Set<Reader>();
  /** `struct epoll_event` is packed on x64 only. */
  readonly #eventWords: number;
  readonly #events: Int32Array;
  #epoll: { readonly fd: number; readonly wakeFd: number } | undefined;
  #isWaiting = false;
  #openSockets = 0;
  #nextTurn: unknown;
  #retry: ReturnType<typeof setTimeout> | undefined;
  /** On the clock of `performance.now`; 0 unless a reply is awaited eagerly. */
  #eagerUntil = 0;
  #skips = 0;
  #nextSkips = 0;

  constructor(libc: Libc) {
    this.#libc = libc;
    this.#calls = libc.bind(SYMBOLS);
    this.#eventWords = libc.arch === "x64" ? 3 : 4;
    this.#events = new Int32Array(EPOLL.MOST_EVENTS * this.#eventWords);
  }

  /** Counts a socket that was opened, or one that was closed. With none, nothing stays open here. */
  count(change: 1 | -1): void {
    this.#openSockets += change;
    if (change < 0 && this.#isWaiting && this.#watched.size === 0) this.#letThreadReturn();
    this.#closeIfUnused();
  }

  watch(reader: Reader): void {
    if (this.#watched.has(reader.fd)) return;
    this.#watched.set(reader.fd, reader);
    this.#fresh.add(reader);
    this.#nextTurn ??= timers.setImmediate(this.#turn);
  }

  unwatch(reader: Reader): void {
    if (!this.#watched.delete(reader.fd)) return;
    if (!this.#fresh.delete(reader)) this.#control(EPOLL.DELETE, reader.fd);
    if (this.#fresh.size === 0) this.#cancelTurn();
    if (this.#isWaiting && this.#watched.size === this.#fresh.size) {
      this.#calls.write(this.#epoll!.wakeFd, ONE, 8);
    }
  }

  /** To be called after a send that a reply will follow. */
  expectReply(): void {
    if (this.#skips > 0) this.#skips--;
    else this.#eagerUntil = performance.now() + EAGER_TIME;
  }

  readonly #turn = (): void => {
    this.#cancelTurn();
    const wasEager = this.#eagerUntil > 0, isEager = performance.now() < this.#eagerUntil;
    let hasRead = false;
    for (const reader of this.#fresh) hasRead = reader.read() || hasRead;
    if (hasRead && isEager) this.#nextSkips = 0;
    if (this.#fresh.size === 0) return void (this.#eagerUntil = 0);
    if (isEager) return void (this.#nextTurn ??= timers.setImmediate(this.#turn));
    if (wasEager && !hasRead) {
      this.#skips = this.#nextSkips;
      this.#nextSkips = Math.min(this.#nextSkips * 2 + 1, MOST_SKIPS);
    }
    this.#eagerUntil = 0;
    this.#handOver();
  };

  #cancelTurn(): void {
    if (this.#nextTurn) timers.clearImmediate(this.#nextTurn);
    if (this.#retry) clearTimeout(this.#retry);
    this.#nextTurn = this.#retry = undefined;
  }

  /** Leaves the fresh sockets to the thread; or, with no descriptor to spare, to a timer. */
  #handOver(): void {
    this.#epoll ??= this.#openEpoll();
    for (const reader of this.#epoll ? this.#fresh : []) {
      if (this.#control(EPOLL.ADD, reader.fd)) this.#fresh.delete(reader);
    }
    if (this.#fresh.size > 0) this.#retry ??= setTimeout(this.#turn, 1);
    if (!this.#isWaiting) this.#wait();
  }

  async #wait(): Promise<void> {
    const events = this.#events;
    this.#isWaiting = true;
    try {
      while (this.#watched.size > this.#fresh.size) {
        events[0] = 0;
        const { fd, wakeFd } = this.#epoll!, count = await this.#epollWait(fd, events);
        // A socket that is unwatched while it reads has no thread to wake.
        this.#isWaiting = false;
        for (let index = 1; index <= count; index++) {
          const ready = events[index * this.#eventWords - 2];
          if (ready === wakeFd) this.#calls.read(wakeFd, new Uint8Array(8), 8);
          else this.#watched.get(ready)?.read();
        }
        this.#isWaiting = true;
      }
    } catch (error) {
      if (!(error instanceof Deno.errors.NotCapable)) throw error;
      // The permission for FFI has been revoked. Bound functions still work, and a timer does.
      for (const reader of this.#watched.values()) {
        if (!this.#fresh.has(reader)) this.#control(EPOLL.DELETE, reader.fd);
        this.#fresh.add(reader);
      }
      this.#retry ??= setTimeout(this.#turn, 1);
    } finally {
      this.#isWaiting = false;
      this.#closeIfUnused();
    }
  }

  /**
   * A foreign call that is still under way is a leak to Deno.test. So when a socket is closed with a
   * call given up, the thread, which has been woken, gets the 0.1 ms or so that it needs.
   */
  #letThreadReturn(): void {
    for (let naps = 0; naps < MOST_NAPS && this.#events[0] === 0; naps++) this.#calls.usleep(1);
    this.#calls.usleep(1);
  }

  #openEpoll(): { fd: number; wakeFd: number } | undefined {
    const fd = this.#calls.epoll_create1(O.CLOEXEC);
    const wakeFd = this.#calls.eventfd(0, O.CLOEXEC | O.NONBLOCK);
    if (fd >= 0 && wakeFd >= 0 && this.#control(EPOLL.ADD, wakeFd, fd)) return { fd, wakeFd };
    for (const opened of [fd, wakeFd]) if (opened >= 0) this.#libc.calls.close(opened);
  }

  #control(operation: number, fd: number, epoll: number = this.#epoll!.fd): boolean {
    const event = new Int32Array(this.#eventWords);
    event[0] = EPOLL.IN;
    event[this.#eventWords - 2] = fd;
    return this.#calls.epoll_ctl(epoll, operation, fd, new Uint8Array(event.buffer)) === 0;
  }

  #closeIfUnused(): void {
    if (this.#openSockets > 0 || this.#isWaiting || this.#epoll === undefined) return;
    this.#libc.calls.close(this.#epoll.fd);
    this.#libc.calls.close(this.#epoll.wakeFd);
    this.#epoll = undefined;
  }
}

/** By its address, since a nonblocking symbol would need the library's handle to stay open. */
function bindEpollWait(): (fd: number, events: Int32Array) => Promise<number> {
  const signature = {
    parameters: ["i32", "buffer", "i32", "i32"],
    result: "i32",
    nonblocking: true,
  } as const;
  const wait = new Deno.UnsafeFnPointer(addressOf("epoll_wait"), signature);
  return (fd, events) => wait.call(fd, events as BufferSource, EPOLL.MOST_EVENTS, LONGEST_WAIT);
}
