// The event loop: timers, sockets and standard input over wasi:io/poll, with promise jobs after each callback.

import type { Clock } from "../../src/sys/clock.ts";
import { runJobs } from "./globals/promise.ts";
import { type Timer, TimerHeap } from "./timer-heap.ts";
import { type Pollable, wasi } from "./wasi.ts";

/** Longer waits are made in parts, so that their nanoseconds fit the host's clock. */
const MAX_WAIT = 2 ** 31;

/** A callback that runs for as long as a pollable is ready. */
export interface Watcher {
  readonly pollable: Pollable;
  keepsAlive(): boolean;
  onReady(): void;
}

/** What the loop waits on. A watcher must be removed before its pollable is disposed. */
export const watchers: Set<Watcher> = new Set();

const timers = new TimerHeap();
let serial = 0;

/** The clock of wasi:clocks. */
export const clock: Clock = {
  now: (): number => Date.now(),
  monotonic: (): number => Number(wasi.now()) / 1e6,

  setTimer(callback: () => void, delay: number, keepAlive: boolean): () => void {
    const due = clock.monotonic() + (delay > 0 ? delay : 0);
    const timer: Timer = { due, serial: serial++, callback, keepAlive, index: -1 };
    timers.add(timer);
    return (): void => timers.remove(timer);
  },

  sleepSync(duration: number): void {
    for (let left = duration; left > 0; left -= MAX_WAIT) {
      const alarm = alarmAfter(left);
      alarm.block();
      alarm[Symbol.dispose]();
    }
  },

  yieldToLoop: (): Promise<void> => new Promise((resolve) => clock.setTimer(resolve, 0, true)),
};

/** Runs until nothing keeps the process alive. Throws what a callback throws or leaves rejected. */
export function runLoop(): void {
  runJobs();
  while (timers.refCount > 0 || [...watchers].some((watcher: Watcher) => watcher.keepsAlive())) {
    const delay = (timers.first?.due ?? Infinity) - clock.monotonic();
    if (watchers.size > 0) pollWatchers(delay);
    else clock.sleepSync(delay);
    fireTimers();
  }
}

function pollWatchers(delay: number): void {
  const waiting = [...watchers];
  const pollables = waiting.map((watcher: Watcher) => watcher.pollable);
  const alarm = delay === Infinity ? undefined : alarmAfter(delay);
  if (alarm) pollables.push(alarm);
  const ready = wasi.poll(pollables);
  alarm?.[Symbol.dispose]();
  for (let i = 0; i < ready.length; i++) {
    const watcher = waiting[ready[i]];
    // An earlier callback may have closed its socket.
    if (!watchers.has(watcher)) continue;
    watcher.onReady();
    runJobs();
  }
}

/** Timers set meanwhile wait for the next turn, so that they cannot starve the sockets. */
function fireTimers(): void {
  const now = clock.monotonic(), firstNew = serial;
  for (let timer; (timer = timers.first) && timer.due <= now && timer.serial < firstNew;) {
    timers.remove(timer);
    timer.callback();
    runJobs();
  }
}

function alarmAfter(delay: number): Pollable {
  const nanoseconds = Math.ceil(Math.min(Math.max(delay, 0), MAX_WAIT) * 1e6);
  return wasi.subscribeDuration(BigInt(nanoseconds));
}
