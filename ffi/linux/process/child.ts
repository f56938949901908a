// One child, from its start until it is reaped. It is always waited for by its pid: waiting for any
// child would take the statuses of the runtime's own.

import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import type { Watcher } from "../../../src/sys/process/control.ts";
import { KILLED_BY, signalName } from "../../../src/sys/process/signals.ts";
import { pollingDelay } from "../../../src/sys/clock.ts";
import type { ChildStatus } from "../../../src/sys/process/spawn.ts";
import { Struct } from "../syscall.ts";
import { cpuTimeOf, lastError, RUSAGE_SIZE, type System } from "./system.ts";

const WNOHANG = 1, WUNTRACED = 2, WCONTINUED = 8;
const STOPPED = 0x7f, CONTINUED = 0xffff;
const SYS_PIDFD_OPEN = 434n;

const waitStatus = /* @__PURE__ */ new Struct(4), usage = /* @__PURE__ */ new Struct(RUSAGE_SIZE);

/** A process that we have started. */
export class Child {
  readonly pid: number;
  /** How it ended, once it has been reaped. */
  exit: { readonly status: ChildStatus; readonly error?: unknown } | undefined;
  /** What stopped it, as of the last `check`. */
  stop: ChildStatus | undefined;
  readonly #system: System;
  #pidfd: Fd = -1;
  #cancel: (() => void) | undefined;

  constructor(system: System, pid: number) {
    this.#system = system;
    this.pid = pid;
  }

  /** Calls `onExit` once `check` finds that it has ended; by a pidfd, or else by polling. */
  watch(loop: Watcher, onExit: () => void): void {
    const { c, backend: { clock } } = this.#system, start = clock.monotonic();
    const onWake = (): void => {
      this.check();
      if (this.exit) onExit();
      else retryLater();
    };
    const retryLater = (): void => {
      this.#cancel = loop.setTimer(onWake, pollingDelay(clock.monotonic() - start));
    };
    this.#pidfd = c.syscall(SYS_PIDFD_OPEN, this.pid, 0, 0);
    this.#system.libc.closeAtExit?.(this.#pidfd);
    if (this.#pidfd < 0) retryLater();
    else this.#cancel = loop.watch({ fd: this.#pidfd, event: "read" }, onWake);
  }

  /** Brings `exit` and `stop` up to date. */
  check(): void {
    this.#wait(WNOHANG | WUNTRACED | WCONTINUED);
  }

  /** Blocks until it has ended. */
  reap(): void {
    while (!this.exit) this.#wait(0);
  }

  #wait(options: number): void {
    if (this.exit) return;
    const found = this.#system.c.wait4(this.pid, waitStatus.bytes, options, usage.bytes);
    if (found > 0) return this.#setStatus(waitStatus.words[0]);
    const code = found < 0 ? lastError(this.#system) : "EINTR";
    if (code === "EINTR") return;
    const reason = code === "ECHILD" ? "Something else took the child's status" : undefined;
    this.#end({ status: { status: 1 }, error: new SysError(code, "wait4", undefined, reason) });
  }

  #setStatus(word: number): void {
    const low = word & 0x7f, high = (word >> 8) & 0xff, cpu = cpuTimeOf(usage);
    const by = (signal: number) => ({
      status: KILLED_BY + signal,
      signal: signalName(signal),
      cpu,
    });
    if (word === CONTINUED) this.stop = undefined;
    else if (low === STOPPED) this.stop = by(high);
    else this.#end({ status: low === 0 ? { status: high, cpu } : by(low) });
  }

  #end(exit: Child["exit"]): void {
    this.exit = exit;
    this.stop = undefined;
    this.#cancel?.();
    if (this.#pidfd >= 0) this.#system.libc.calls.close(this.#pidfd);
  }
}
