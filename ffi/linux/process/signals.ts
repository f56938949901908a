// How this process handles signals. Masks and signalfd cannot catch one, since the runtime's
// other threads would receive it; so catching is left to the runtime's listeners.

import type { Dispositions } from "../../../src/sys/process/control.ts";
import { LAST_SIGNAL, type Signal, signalNumber } from "../../../src/sys/process/signals.ts";
import { NULL } from "../syscall.ts";
import { checked, type System } from "./system.ts";

/** Handlers, which are the first word of `struct sigaction`. */
const SIG_DFL = 0, SIG_IGN = 1;
const SIGACTION_SIZE = 32, SIGSET_SIZE = 128, TIMESPEC_SIZE = 16;
const SYS_RT_SIGACTION = { x64: 13n, arm64: 134n } as const;
const SIG_BLOCK = 0, SIG_SETMASK = 2;

// Kept, since each write to a pipe needs them.
const oneSignal = /* @__PURE__ */ new Uint8Array(SIGSET_SIZE),
  maskBefore = /* @__PURE__ */ new Uint8Array(SIGSET_SIZE);

/** Catching and ignoring signals. */
export class LinuxDispositions implements Dispositions {
  readonly #system: System;
  /** How to stop ignoring each. */
  readonly #ignored = new Map<Signal, () => void>();
  readonly #listeners = new Map<Signal, number>();
  /** Those that were ignored before they were caught, and will be again afterwards. */
  readonly #suspended = new Set<Signal>();

  constructor(system: System) {
    this.#system = system;
  }

  listen(signal: Signal, listener: () => void): () => void {
    const count = (change: number): number => {
      this.#listeners.set(signal, (this.#listeners.get(signal) ?? 0) + change);
      return this.#listeners.get(signal)!;
    };
    if (isIgnored(this.#system, signalNumber(signal))) this.#suspended.add(signal);
    this.#stopIgnoring(signal);
    const stop = this.#system.hooks.listen(signal, listener);
    count(1);
    return (): void => {
      if (count(-1) === 0 && this.#suspended.delete(signal)) this.ignore(signal);
      stop();
    };
  }

  ignore(signal: Signal): void {
    if (this.#ignored.has(signal)) return;
    // Deno installs its handlers once, some of them late, and they would replace SIG_IGN.
    const stopListening = this.#system.hooks.listen(signal, () => {});
    const restore = setHandler(this.#system, signalNumber(signal), SIG_IGN);
    this.#ignored.set(signal, (): void => {
      restore();
      stopListening();
    });
  }

  /** The runtime's handler stays: without listeners it does what the default does. */
  restore(signal: Signal): void {
    this.#suspended.delete(signal);
    this.#stopIgnoring(signal);
    resetIfIgnored(this.#system, signalNumber(signal));
  }

  #stopIgnoring(signal: Signal): void {
    this.#ignored.get(signal)?.();
    this.#ignored.delete(signal);
  }
}

/** Gives an ignored signal its default action. Returns a function that undoes it. */
export function resetIfIgnored(system: System, number: number): (() => void) | undefined {
  return isIgnored(system, number) ? setHandler(system, number, SIG_DFL) : undefined;
}

/** Runs `action` while this thread blocks `signal`. It may not be nested. */
export function whileBlocked<T>(system: System, signal: Signal, action: () => T): T {
  system.c.sigprocmask(SIG_BLOCK, setOf(signal), maskBefore);
  try {
    return action();
  } finally {
    system.c.sigprocmask(SIG_SETMASK, maskBefore, NULL);
  }
}

/** Takes a blocked signal that is pending, so that it is never delivered. */
export function discardPending({ c }: System, signal: Signal): void {
  c.sigtimedwait(setOf(signal), NULL, new Uint8Array(TIMESPEC_SIZE));
}

/** Leaves no signal ignored or blocked, for a program that is to replace us. Adds to `undo`. */
export function resetSignals(system: System, undo: (() => void)[]): void {
  for (let number = 1; number <= LAST_SIGNAL; number++) {
    const restore = resetIfIgnored(system, number);
    if (restore) undo.push(restore);
  }
  const before = new Uint8Array(SIGSET_SIZE);
  system.c.sigprocmask(SIG_SETMASK, new Uint8Array(SIGSET_SIZE), before);
  undo.push(() => system.c.sigprocmask(SIG_SETMASK, before, NULL));
}

function setOf(signal: Signal): Uint8Array {
  const bit = signalNumber(signal) - 1;
  oneSignal.fill(0)[bit >> 3] = 1 << (bit & 7);
  return oneSignal;
}

function isIgnored(system: System, number: number): boolean {
  const action = new Uint8Array(SIGACTION_SIZE);
  sigaction(system, number, NULL, action);
  return hasHandler(action, SIG_IGN);
}

function hasHandler(action: Uint8Array, handler: number): boolean {
  return action[0] === handler && action.subarray(1, 8).every((byte: number) => byte === 0);
}

function setHandler(system: System, number: number, handler: number): () => void {
  const action = new Uint8Array(SIGACTION_SIZE), before = new Uint8Array(SIGACTION_SIZE);
  action[0] = handler;
  checked(system, "sigaction", () => sigaction(system, number, action, before));
  // If it was set already, another thread may have set it, and will restore the original.
  if (hasHandler(before, handler)) return (): void => {};
  return (): void => void sigaction(system, number, before, NULL);
}

/** The kernel's own call: the C library's will not touch the signals that it keeps for threads. */
function sigaction(
  { libc }: System,
  number: number,
  action: Uint8Array,
  before: Uint8Array,
): number {
  return libc.calls.syscall(SYS_RT_SIGACTION[libc.arch], number, action, before, 8n);
}
