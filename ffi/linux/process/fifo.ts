// A redirect to a FIFO. A shell's child would wait in open(2) for the other end; with posix_spawn
// that would block us. So if the other end is not there yet, the child gets a pipe, and we relay.

import { hasCode } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import type { Watcher } from "../../../src/sys/process/control.ts";
import { relay } from "../../../src/sys/process/relay.ts";
import { pollingDelay } from "../../../src/sys/clock.ts";
import type { FileEndpoint, Reader, Writer } from "../../../src/sys/process/spawn.ts";
import { O } from "../constants.ts";
import { makePipe, setStatusFlag } from "./descriptors.ts";
import { openFile } from "./endpoints.ts";
import { PipeReader, PipeWriter } from "./pipe-ends.ts";
import { poll } from "./poll.ts";
import type { System } from "./system.ts";

/** The FIFOs of one job. */
export class Fifos {
  readonly #system: System;
  readonly #loop: Watcher;
  readonly #onSent: () => void;
  readonly #cleanups: (() => void)[] = [];
  #sending = 0;

  /** `onSent` is called when a child's output has all gone into its FIFO. */
  constructor(system: System, loop: Watcher, onSent: () => void) {
    this.#system = system;
    this.#loop = loop;
    this.#onSent = onSent;
  }

  /** Whether some of the children's output has not reached its FIFO yet. */
  get isSending(): boolean {
    return this.#sending > 0;
  }

  /** The descriptor for the child. */
  open(file: FileEndpoint): Fd {
    const fifo = this.#tryOpen(file), system = this.#system;
    // A FIFO that has never had a writer is not ready, though a read would give its end.
    const hasPeer = fifo !== undefined &&
      (file.mode !== "read" || poll(system, [{ fd: fifo, event: "read" }], 0)[0]);
    if (!hasPeer) return fifo === undefined ? this.#send(file) : this.#receive(fifo);
    setStatusFlag(system, fifo, O.NONBLOCK, false);
    return fifo;
  }

  /** Stops relaying. */
  close(): void {
    for (const cleanup of this.#cleanups.splice(0).reverse()) cleanup();
    this.#sending = 0;
  }

  #tryOpen(file: FileEndpoint): Fd | undefined {
    try {
      return openFile(this.#system, file, false);
    } catch (error) {
      if (hasCode(error, "ENXIO")) return undefined;
      throw error;
    }
  }

  #receive(fifo: Fd): Fd {
    const reader = this.#end(PipeReader, fifo), [theirs, ours] = makePipe(this.#system);
    const writer = this.#end(PipeWriter, ours);
    const wait = (): void => {
      if (poll(this.#system, [{ fd: fifo, event: "read" }], 0)[0]) return relay(reader, writer);
      cancel = this.#loop.watch({ fd: fifo, event: "read" }, wait);
    };
    let cancel = (): void => {};
    this.#cleanups.push(() => cancel());
    wait();
    return theirs;
  }

  #send(file: FileEndpoint): Fd {
    const [ours, theirs] = makePipe(this.#system), reader = this.#end(PipeReader, ours);
    const { clock } = this.#system.backend, start = clock.monotonic();
    const finish = (): void => {
      reader.close();
      this.#sending--;
      this.#onSent();
    };
    // No event reports that a reader has opened the FIFO.
    const retry = (): void => {
      try {
        const fifo = this.#tryOpen(file);
        if (fifo !== undefined) return relay(reader, this.#end(PipeWriter, fifo), finish);
        cancel = this.#loop.setTimer(retry, pollingDelay(clock.monotonic() - start));
      } catch {
        finish();
      }
    };
    let cancel = this.#loop.setTimer(retry, 1);
    this.#cleanups.push(() => cancel());
    this.#sending++;
    return theirs;
  }

  #end<End extends Reader | Writer>(
    Kind: new (system: System, loop: Watcher, fd: Fd) => End,
    fd: Fd,
  ): End {
    const end = new Kind(this.#system, this.#loop, fd);
    this.#cleanups.push(() => end.close());
    setStatusFlag(this.#system, fd, O.NONBLOCK, true);
    return end;
  }
}
