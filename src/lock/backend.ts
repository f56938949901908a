import type { Backend } from "../sys/backend.ts";
import type { KernelLocks } from "../sys/kernel-locks.ts";
import type { LockRecord } from "./record.ts";

/** A backend with what only locks need. */
export interface LockBackend extends Backend {
  /** Only FFI can reach these. */
  readonly locks: KernelLocks | undefined;
  /** Set on macOS and Windows, unless the files are confined. */
  readonly machine?: Machine;
  /** Set in a sandbox that `sandbox()` has started. */
  readonly launcher?: Launcher;
  /** Whether files are removed and renamed as on Windows; docs/lock-format.md says what follows. */
  readonly isWindows?: boolean;
}

/** What tells of a holder's death. It lasts from before an attempt until its lock is gone. */
export interface Witness {
  /** What the lock file says of it. */
  readonly keys: LockRecord;
  remove(): void;
}

/** The program that started a sandbox. It marks the lock files of dead holders; see ended.ts. */
export interface Launcher {
  /** Has it mark the lock file at `path`, if that is still ours when we end. */
  witness(path: string): Witness;
  /** Has it look at the holder of the lock file at `path`, soon. No answer comes. */
  checkHolder(path: string): void;
}

/** What a machine without /proc tells. What it may not or cannot know is `undefined`. */
export interface Machine {
  /** A directory for temporary files that no other machine or container sees. */
  directory(): string | undefined;
  /** Seconds since it started. */
  uptime(): number | undefined;
  /** Whether any process has this id. */
  hasProcess(pid: number): boolean | undefined;
  /**
   * Opens a file with the kernel's exclusive lock, and gives the function that closes it. A runtime
   * may open it and leave out the lock.
   */
  openLocked(path: string, create: boolean): (() => void) | "refused" | undefined;
  /** The path by which the system itself knows a file. */
  realPath(path: string): string | undefined;
}
