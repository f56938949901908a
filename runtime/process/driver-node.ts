// node:child_process, on Node and Bun.

import type { Readable } from "node:stream";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { KILLED_BY, type Signal } from "../../src/sys/process/signals.ts";
import type { ChildStatus } from "../../src/sys/process/spawn.ts";
import type { RuntimeChild, SpawnRequest } from "./driver.ts";
import { withSigpipe, withWindowsSignals } from "./signals.ts";

/** Starts a child with `spawn`. `env` is always the whole environment. */
export function startOnNode(request: SpawnRequest): RuntimeChild {
  const child = start(request);
  // On Unix the pipes are sockets, whose writer would get ECONNRESET.
  return IS_WINDOWS ? withWindowsSignals(child, request, succeeds) : withSigpipe(child);
}

function succeeds(path: string, args: string[]): boolean {
  return process.getBuiltinModule("node:child_process")
    .spawnSync(path, args, { stdio: "ignore", windowsHide: true }).status === 0;
}

function start(request: SpawnRequest): RuntimeChild {
  const { path, argv: [argv0, ...args], cwd, env, detached, verbatim } = request;
  const stdio = request.stdio.map((to) => to === "null" ? "ignore" : to);
  const child = process.getBuiltinModule("node:child_process")
    .spawn(path, args, { argv0, cwd, env, stdio, detached, windowsVerbatimArguments: verbatim });
  const exited = new Promise((resolve: (status: ChildStatus) => void, reject): void => {
    // With a pid, the error only means that a signal was not sent; the program still runs.
    child.on("error", (error: Error) => child.pid === undefined && reject(error));
    child.on("exit", (code: number | null, signal: NodeJS.Signals | null): void => {
      if (!signal) return resolve({ status: code ?? 1 });
      const number = process.getBuiltinModule("node:os").constants.signals[signal];
      resolve({ status: KILLED_BY + number, signal: signal as Signal });
    });
  });
  // A failed write is reported to its callback.
  child.stdin?.on("error", () => {});
  const outputs = [child.stdout, child.stderr].map((stream) => stream && new Output(stream));
  return {
    pid: child.pid,
    exited,
    kill: (signal: string | 0) => child.pid !== undefined && child.kill(signal as NodeJS.Signals),
    read: async (fd: number) => await outputs[fd - 1]?.read(),
    write: (bytes: Uint8Array) =>
      new Promise((resolve: () => void, reject: (error: Error) => void): void => {
        child.stdin!.write(bytes, (error?: Error | null) => error ? reject(error) : resolve());
      }),
    closePipe: (fd: number) => void (fd === 0 ? child.stdin?.end() : outputs[fd - 1]?.close()),
  };
}

/** Reads a stream only on demand. */
class Output {
  readonly #stream: Readable;
  #wake = (): void => {};

  constructor(stream: Readable) {
    this.#stream = stream;
    // Without a listener, what is unread when the child exits is thrown away.
    for (const event of ["readable", "end", "close", "error"]) stream.on(event, () => this.#wake());
  }

  async read(): Promise<Uint8Array | undefined> {
    for (const stream = this.#stream; !stream.readableEnded && !stream.destroyed;) {
      const chunk: Uint8Array | null = stream.read();
      if (chunk !== null) return new Uint8Array(chunk);
      await new Promise<void>((resolve: () => void) => this.#wake = resolve);
    }
  }

  close(): void {
    this.#stream.destroy();
  }
}
