import type { Clock } from "../src/sys/clock.ts";
import { RUNTIME } from "./host.ts";

/** setTimeout fires at once when given a longer delay. */
const MAX_TIMEOUT = 2 ** 31 - 1;

/** While there is work to do, Deno looks at its sockets only once in this many turns. */
const DENO_IO_TURNS = 61;
/** Those turns take 0.3 ms, so they are made no more often than this, in milliseconds. */
const DENO_IO_INTERVAL = 7;

/** A number in older versions of Deno. */
type Timer = { unref(): void } | number;

interface NodeTimers {
  setTimeout(callback: () => void, delay: number): Timer;
  clearTimeout(timer: unknown): void;
  setImmediate(callback: () => void): void;
}

const timers = globalThis as unknown as NodeTimers;

let ioDueAt = 0;

/** The clock of Deno, Bun and Node. */
export const clock: Clock = {
  now: (): number => Date.now(),
  monotonic: (): number => performance.now(),

  setTimer(callback: () => void, delay: number, keepAlive: boolean): () => void {
    let timer: Timer;
    const arm = (left: number): void => {
      timer = left > MAX_TIMEOUT
        ? timers.setTimeout(() => arm(left - MAX_TIMEOUT), MAX_TIMEOUT)
        : timers.setTimeout(callback, Math.max(left, 0));
      if (keepAlive) return;
      if (typeof timer === "number") Deno.unrefTimer(timer);
      else timer.unref();
    };
    arm(delay);
    return (): void => timers.clearTimeout(timer);
  },

  sleepSync(duration: number): void {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, duration);
  },

  yieldToLoop(): Promise<void> {
    const now = performance.now(), isIoDue = RUNTIME === "deno" && now >= ioDueAt;
    let turns = isIoDue ? DENO_IO_TURNS : 1;
    if (isIoDue) ioDueAt = now + DENO_IO_INTERVAL;
    return new Promise((resolve: () => void): void => {
      const turn = (): void => turns-- > 0 ? void timers.setImmediate(turn) : resolve();
      turn();
    });
  },
};
