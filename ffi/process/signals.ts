// How this process takes signals. Masks and signalfd are of no use for catching one, since the
// runtime's other threads would take it; so catching is left to the runtime's listeners.

import type { Dispositions } from "../../src/sys/process-control.ts";
import { LAST_SIGNAL, type Signal, signalNumber } from "../../src/sys/process-signals.ts";
import { bytesOf, checked, NULL, type System } from "./system.ts";

/** Handlers, which are the first word of `struct sigaction`. */
const SIG_DFL = 0n, SIG_IGN = 1n;
const SIGACTION_WORDS = 19, SIGSET_SIZE = 128;
const SIG_BLOCK = 0, SIG_SETMASK = 2;

/** Catching and ignoring signals. */
export function linuxDispositions(system: System): Dispositions {
  const ignored = new Map<Signal, () => void>();
  const stopIgnoring = (signal: Signal): void => {
    ignored.get(signal)?.();
    ignored.delete(signal);
  };
  return {
    listen(signal: Signal, listener: () => void): () => void {
      stopIgnoring(signal);
      return system.hooks.listen(signal, listener);
    },

    ignore(signal: Signal): void {
      if (ignored.has(signal)) return;
      // Deno installs its handlers once, some of them late, and they would replace SIG_IGN.
      const stopListening = system.hooks.listen(signal, () => {});
      const putBack = setHandler(system, signalNumber(signal), SIG_IGN);
      ignored.set(signal, (): void => {
        putBack();
        stopListening();
      });
    },

    // The runtime's handler stays: without listeners it does what the default does.
    restore(signal: Signal): void {
      stopIgnoring(signal);
      stopIgnoringNumber(system, signalNumber(signal));
    },
  };
}

/** Gives an ignored signal its default action. Returns a function that undoes it. */
export function stopIgnoringNumber(system: System, number: number): (() => void) | undefined {
  const action = new BigUint64Array(SIGACTION_WORDS);
  system.c.sigaction(number, NULL, bytesOf(action));
  return action[0] === SIG_IGN ? setHandler(system, number, SIG_DFL) : undefined;
}

/** Runs `action` while this process ignores SIGHUP, which is the only way to hand that to a child. */
export function whileIgnoringHangups<T>(system: System, action: () => T): T {
  const putBack = setHandler(system, signalNumber("SIGHUP"), SIG_IGN);
  try {
    return action();
  } finally {
    putBack();
  }
}

/** Runs `action` while this thread blocks `signal`. */
export function whileBlocked(system: System, signal: Signal, action: () => void): void {
  const set = new Uint8Array(SIGSET_SIZE), before = new Uint8Array(SIGSET_SIZE);
  const bit = signalNumber(signal) - 1;
  set[bit >> 3] = 1 << (bit & 7);
  system.c.pthread_sigmask(SIG_BLOCK, set, before);
  try {
    action();
  } finally {
    system.c.pthread_sigmask(SIG_SETMASK, before, NULL);
  }
}

/** Leaves no signal ignored or blocked, for a program that is to replace us. Adds to `undo`. */
export function resetSignals(system: System, undo: (() => void)[]): void {
  for (let number = 1; number <= LAST_SIGNAL; number++) {
    const putBack = stopIgnoringNumber(system, number);
    if (putBack) undo.push(putBack);
  }
  const before = new Uint8Array(SIGSET_SIZE);
  system.c.pthread_sigmask(SIG_SETMASK, new Uint8Array(SIGSET_SIZE), before);
  undo.push(() => system.c.pthread_sigmask(SIG_SETMASK, before, NULL));
}

function setHandler(system: System, number: number, handler: bigint): () => void {
  const action = new BigUint64Array(SIGACTION_WORDS), before = new Uint8Array(action.byteLength);
  action[0] = handler;
  checked(system, "sigaction", () => system.c.sigaction(number, bytesOf(action), before));
  return (): void => void system.c.sigaction(number, before, NULL);
}
