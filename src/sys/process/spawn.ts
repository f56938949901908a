// What a backend needs to run a job. src/process turns a command into a `Plan`; the backend starts
// it and reports by callbacks, so the sync and async forms differ only in who runs the loop.

import type { Signal } from "./signals.ts";

/** How a redirect opens its file. */
export type FileMode = "read" | "write" | "append";

/** A file to open. Descriptors that hold the same object share one open file and its offset. */
export interface FileEndpoint {
  readonly kind: "file";
  readonly path: string;
  readonly mode: FileMode;
  /** Replaces the process's umask if the file is created. */
  readonly umask?: number;
}

/** What one of a child's descriptors is connected to. */
export type Endpoint =
  | FileEndpoint
  /** One of our descriptors. If it is closed and `optional`, the child's is closed too. */
  | { readonly kind: "fd"; readonly fd: number; readonly optional?: boolean }
  | { readonly kind: "pipe"; readonly pipe: number; readonly end: "read" | "write" }
  | { readonly kind: "null" | "pty" };

/** What a child of the `underfoot` command keeps, as it would if a shell had started it. */
export interface Inheritance {
  /** Descriptors that are not close-on-exec stay open. */
  readonly descriptors: boolean;
  /** SIGHUP is ignored, as under nohup. */
  readonly nohup: boolean;
}

/** One program of a pipeline. */
export interface Stage {
  readonly argv: readonly string[];
  readonly cwd?: string;
  /** Changes to our environment, or to an empty one with `clearEnv`. `undefined` removes. */
  readonly env: ReadonlyMap<string, string | undefined>;
  readonly clearEnv?: boolean;
  readonly umask?: number;
  readonly nice?: number;
  readonly inherit?: Inheritance;
  /** Its open descriptors; all others are closed. */
  readonly fds: ReadonlyMap<number, Endpoint>;
}

/** The size of a terminal, in characters. */
export interface TerminalSize {
  /** Its height. */
  readonly rows: number;
  /** Its width. */
  readonly columns: number;
}

/** All that is needed to start a job. It is plain data, so it can be sent to a Worker. */
export interface Plan {
  readonly stages: readonly Stage[];
  /** Each pipe, by what we do with it: nothing, if it is between two stages. */
  readonly pipes: readonly ("between" | "read" | "write")[];
  readonly group: boolean;
  /** A watcher ends it when we end, so nothing else should. */
  readonly isWatched?: boolean;
  readonly pty?: TerminalSize;
}

/** The key of the terminal among a job's readers and writers. */
export const PTY = -1;

/** Processor time, in milliseconds. */
export interface CpuTime {
  /** Spent in the program's own code. */
  readonly user: number;
  /** Spent in the kernel. */
  readonly system: number;
}

/** How a child ended, or what stopped it. */
export interface ChildStatus {
  /** As a shell gives it: the exit code, or 128 plus the signal's number. */
  readonly status: number;
  readonly signal?: Signal;
  readonly cpu?: CpuTime;
}

/** Our end of a pipe that children write to. */
export interface Reader {
  /** Gives the next chunk, or none at the end. It may call back at once. One read at a time. */
  read(done: (chunk?: Uint8Array, error?: unknown) => void): void;
  /** A read that is waiting is never answered. */
  close(): void;
}

/** Our end of a pipe that a child reads. */
export interface Writer {
  /** Writes all of `bytes`, or fails: with EPIPE if either end is closed. One write at a time. */
  write(bytes: Uint8Array, done: (error?: unknown) => void): void;
  close(): void;
}

/** Called once for each stage when it ends; with `error` if its real status is unknown. */
export type ExitListener = (stage: number, status: ChildStatus, error?: unknown) => void;

/** A job whose stages have all been started. */
export interface Launched {
  readonly pids: readonly number[];
  /** Our ends, by the pipe's index in the plan, or `PTY`. */
  readonly readers: ReadonlyMap<number, Reader>;
  readonly writers: ReadonlyMap<number, Writer>;
  /** Signals the job's group, or else its running stages. Returns whether any process got it. */
  kill(signal: Signal | 0): boolean;
  /**
   * Reports the stages that have ended by now. With `stops` it returns what has stopped each of the
   * others, or throws an `UnsupportedError`.
   */
  poll(stops: boolean): readonly (ChildStatus | undefined)[];
  /** Called for a stage that has been reaped while the report of its exit is held back. */
  onEarlyReap?: (stage: number) => void;
  /** Our side of the terminal, until `close`. */
  readonly master?: number;
  resize(size: TerminalSize): void;
  /** Frees all but the readers and writers. To be called once every stage has ended. */
  close(): void;
}

/** Where callbacks come from: the runtime's event loop, or a private loop that blocks. */
export interface Loop {
  /** Calls `callback` after `delay` milliseconds, unless the returned function is called first. */
  setTimer(callback: () => void, delay: number): () => void;
  /** Of a blocking loop: waits until something happens, and runs its callbacks. */
  turn?(): void;
  /** Of the event loop: resolves when what was cancelled no longer keeps the runtime alive. */
  idle?(): Promise<void> | undefined;
}

/** A loop that can start jobs. */
export interface Spawner extends Loop {
  /** Starts every stage, or throws and leaves nothing. `onExit` is not called before it returns. */
  launch(plan: Plan, onExit: ExitListener): Launched;
}
