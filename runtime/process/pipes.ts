// The runtimes give a child only pipes to us, so a pipe between children is a relay through us.

import { SysError } from "../../src/sys/errors.ts";
import type { Reader, Writer } from "../../src/sys/process/spawn.ts";
import type { Failure } from "./driver.ts";
import type { DriverChannel } from "./channel.ts";

/** A child's piped descriptor. */
export interface ChildPipe {
  readonly id: number;
  readonly fd: number;
}

/** Reads what any of `sources` write, until all have ended. */
export class MergedReader implements Reader {
  readonly #channel: DriverChannel;
  readonly #release: () => void;
  readonly #open: Set<ChildPipe>;
  readonly #reading = new Set<ChildPipe>();
  readonly #chunks: Uint8Array[] = [];
  #pending: ((chunk?: Uint8Array) => void) | undefined;

  constructor(channel: DriverChannel, sources: readonly ChildPipe[]) {
    this.#channel = channel;
    this.#release = channel.hold();
    this.#open = new Set(sources);
  }

  read(done: (chunk?: Uint8Array) => void): void {
    if (this.#chunks.length > 0 || this.#open.size === 0) return done(this.#chunks.shift());
    this.#pending = done;
    for (const source of this.#open) if (!this.#reading.has(source)) this.#ask(source);
  }

  close(): void {
    this.#pending = undefined;
    for (const source of this.#open) this.#close(source);
    this.#release();
  }

  #ask(source: ChildPipe): void {
    this.#reading.add(source);
    this.#channel.request("read", [source.id, source.fd], (chunk?: Uint8Array): void => {
      const done = this.#pending;
      this.#pending = undefined;
      this.#reading.delete(source);
      if (chunk) this.#chunks.push(chunk);
      else this.#close(source);
      if (done) this.read(done);
    });
  }

  #close(source: ChildPipe): void {
    if (this.#open.delete(source)) this.#channel.call("closePipe", source.id, source.fd);
  }
}

/** Writes to a child's standard input. With no `sink`, it is a pipe that nobody reads. */
export class InputWriter implements Writer {
  readonly #channel: DriverChannel;
  #sink: ChildPipe | undefined;

  constructor(channel: DriverChannel, sink: ChildPipe | undefined) {
    this.#channel = channel;
    this.#sink = sink;
  }

  write(bytes: Uint8Array, done: (error?: unknown) => void): void {
    const broken = (): SysError => new SysError("EPIPE", "write");
    if (this.#sink === undefined) return done(broken());
    const finish = (_: unknown, failure?: Failure): void => done(failure && broken());
    this.#channel.request("write", [this.#sink.id, bytes], finish);
  }

  close(): void {
    if (this.#sink) this.#channel.call("closePipe", this.#sink.id, 0);
    this.#sink = undefined;
  }
}
