import type { Fd } from "../files.ts";
import type { Signal } from "./signals.ts";
import type { CpuTime, Loop, Stage, TerminalSize } from "./spawn.ts";
import type { TerminalSettings } from "./terminal-settings.ts";

/** A descriptor, and what to wait for on it. */
export interface Interest {
  readonly fd: Fd;
  readonly event: "read" | "write" | "exception";
}

/** A loop that can wait for descriptors. */
export interface Watcher extends Loop {
  /**
   * Calls `callback` once, when the descriptor may be ready or has been `closed`, unless the
   * returned function is called first.
   */
  watch(interest: Interest, callback: (closed?: boolean) => void): () => void;
}

/** The flags of a descriptor. All but `closeOnExec` are shared with its copies. */
export interface DescriptorFlags {
  /** It is closed when this process runs another program. */
  readonly closeOnExec: boolean;
  /** A read or write that would wait fails with EAGAIN instead. */
  readonly nonBlocking: boolean;
  /** Every write goes to the end of the file. */
  readonly append: boolean;
}

/** What a descriptor was opened for. `"none"` is for one that only names a file, as with O_PATH. */
export type AccessMode = "read" | "write" | "read-write" | "none";

/** The flags of a descriptor, and what it was opened for. */
export interface DescriptorState extends DescriptorFlags {
  /** It cannot be changed. */
  readonly access: AccessMode;
}

/** What a seek's offset counts from. */
export type Whence = "start" | "current" | "end";

/** Calls on the process's real descriptors. New ones are close-on-exec. */
export interface Descriptors {
  pipe(): [read: Fd, write: Fd];
  dup(fd: Fd): Fd;
  dup2(fd: Fd, target: Fd): void;
  /** Also ends the waits on it. */
  close(fd: Fd): void;
  flags(fd: Fd): DescriptorState;
  setFlags(fd: Fd, flags: Partial<DescriptorFlags>): void;
  seek(fd: Fd, offset: number, whence: Whence): number;
  /** For each, whether a read or write would return at once, or there is an exception. */
  poll(interests: readonly Interest[]): boolean[];
  /** Whether it has a hang-up or an error. Every watch on it then calls back at once. */
  hasHungUp(fd: Fd): boolean;
  watcher(blocking: boolean): Watcher;
  /** A descriptor on an unnamed file that holds `bytes`. */
  memoryFile(bytes: Uint8Array): Fd;
}

/** What a terminal holds: input that has not been read, and output that has not been sent. */
export type TerminalQueue = "input" | "output" | "both";

/** Calls on terminals. */
export interface Terminals {
  isTerminal(fd: Fd): boolean;
  name(fd: Fd): string;
  size(fd: Fd): TerminalSize;
  settings(fd: Fd): TerminalSettings;
  /** Checks `settings`, and sets all or none, until the returned function is called or we end. */
  change(fd: Fd, settings: Partial<TerminalSettings>): () => void;
  /** False at once while output is queued; else true, when the device has sent its last byte. */
  drain(fd: Fd): boolean;
  flush(fd: Fd, queue: TerminalQueue): void;
  setBreak(fd: Fd, on: boolean): void;
  foregroundGroup(fd: Fd): number;
  setForegroundGroup(fd: Fd, group: number): void;
}

/** How to get back to the state before a change. */
export interface Undo {
  restore(): void;
  /** Ends the change, restored or not, and frees what `restore` needs. */
  release(): void;
}

/** A process by its id, where 0 is this one; a process group; or a user's processes, by real uid. */
export type PriorityTarget = number | { readonly group: number } | { readonly user: number };

/** Calls on this process and on others. A `pid` of 0 is this process. */
export interface Attributes {
  /** Nothing if it cannot be read without changing it. */
  umask(): number | undefined;
  /** Returns what it was. */
  setUmask(mask: number): number;
  /** A temporary change. Once all threads have released their changes, the first value is back. */
  changeUmask(mask: number): Undo;
  changeDirectory(path: string): Undo;
  group(pid: number): number;
  setGroup(pid: number, group: number): void;
  session(pid: number): number;
  createSession(): number;
  priority(target: PriorityTarget): number;
  setPriority(target: PriorityTarget, niceness: number): void;
  cpuTime(of: "self" | "children"): CpuTime;
  /** A negative `pid` is a group. */
  kill(pid: number, signal: Signal | 0): void;
}

/** How this process handles signals. */
export interface Dispositions {
  /** Returns a function that removes the listener. */
  listen(signal: Signal, listener: () => void): () => void;
  ignore(signal: Signal): void;
  restore(signal: Signal): void;
}

/** What `capabilities.processControl` stands for. */
export interface ProcessControl {
  readonly descriptors: Descriptors;
  readonly terminals: Terminals;
  readonly attributes: Attributes;
  readonly dispositions: Dispositions;
  /** Replaces this process, or throws and leaves it as it was. */
  exec(stage: Stage, group: boolean): never;
}
