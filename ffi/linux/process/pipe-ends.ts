// Our ends of pipes and terminals. Their descriptors are non-blocking.

import { SysError } from "../../../src/sys/errors.ts";
import type { Fd } from "../../../src/sys/files.ts";
import type { Watcher } from "../../../src/sys/process/control.ts";
import type { Reader, Writer } from "../../../src/sys/process/spawn.ts";
import { discardPending, whileBlocked } from "./signals.ts";
import { lastError, type System } from "./system.ts";

const CHUNK_SIZE = 2 ** 16;
/** After this many calls that did not have to wait, the loop gets a turn. */
const MAX_CALLS_PER_TURN = 16;

let scratch: Uint8Array | undefined;

/** What reading and writing have in common. */
class PipeEnd {
  protected readonly system: System;
  protected readonly fd: Fd;
  protected isClosed = false;
  readonly #loop: Watcher;
  #cancel: (() => void) | undefined;
  #callsThisTurn = 0;

  constructor(system: System, loop: Watcher, fd: Fd) {
    this.system = system;
    this.#loop = loop;
    this.fd = fd;
    system.libc.closeAtExit?.(fd);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.#cancel?.();
    this.system.libc.calls.close(this.fd);
  }

  /** The count that a call has just returned, or its error's code. */
  protected resultOf(count: number): number | string {
    return count < 0 ? lastError(this.system) : count;
  }

  /** Makes `call` as soon as it need not wait, and gives `done` its result. */
  protected transfer(
    event: "read" | "write",
    call: () => number | string,
    done: (result: number | string) => void,
  ): void {
    if (this.#callsThisTurn++ < MAX_CALLS_PER_TURN) {
      const result = call();
      if (result !== "EAGAIN" && result !== "EINTR") return done(result);
    }
    this.#callsThisTurn = 0;
    this.#cancel = this.#loop.watch({ fd: this.fd, event }, () => this.transfer(event, call, done));
  }
}

/** Reads a pipe, or a terminal's master. */
export class PipeReader extends PipeEnd implements Reader {
  read(done: (chunk?: Uint8Array, error?: unknown) => void): void {
    const buffer = scratch ??= new Uint8Array(CHUNK_SIZE);
    const call = () => this.resultOf(this.system.c.read(this.fd, buffer, BigInt(CHUNK_SIZE)));
    this.transfer("read", call, (result: number | string): void => {
      // EIO is how a terminal ends.
      if (result === 0 || result === "EIO") done();
      else if (typeof result === "string") done(undefined, new SysError(result, "read"));
      else done(buffer.slice(0, result));
    });
  }
}

/** Writes to a pipe, or a terminal's master. */
export class PipeWriter extends PipeEnd implements Writer {
  #pending: ((error?: unknown) => void) | undefined;

  write(bytes: Uint8Array, done: (error?: unknown) => void): void {
    this.#pending = done;
    if (this.isClosed) this.#finish("EPIPE");
    else this.#writeRest(bytes);
  }

  override close(): void {
    super.close();
    this.#finish("EPIPE");
  }

  #writeRest(bytes: Uint8Array): void {
    if (bytes.length === 0) return this.#finish();
    const length = BigInt(Math.min(bytes.length, CHUNK_SIZE));
    const { system } = this;
    const write = (): number | string => {
      const result = this.resultOf(system.c.write(this.fd, bytes, length));
      if (result === "EPIPE") discardPending(system, "SIGPIPE");
      return result;
    };
    // The program may have restored SIGPIPE, and a child that does not read must not end it.
    const call = () => whileBlocked(system, "SIGPIPE", write);
    this.transfer("write", call, (result: number | string): void => {
      if (typeof result === "string") this.#finish(result);
      else this.#writeRest(bytes.subarray(result));
    });
  }

  #finish(code?: string): void {
    const done = this.#pending;
    this.#pending = undefined;
    done?.(code && new SysError(code, "write"));
  }
}
