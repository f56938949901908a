import type { Backend } from "../sys/backend.ts";
import type { KernelLocks } from "../sys/kernel-locks.ts";

/** A backend with what only locks need. */
export interface LockBackend extends Backend {
  /** Only FFI can reach these. */
  readonly locks: KernelLocks | undefined;
  /** Set on macOS and Windows, unless the files are confined. */
  readonly machine?: Machine;
  /** Whether files are removed and renamed as on Windows; docs/lock-format.md says what follows. */
  readonly isWindows?: boolean;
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
