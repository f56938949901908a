import type { Clock } from "./clock.ts";
import type { Dir, Fd, FileReader, Files } from "./files.ts";
import type { Process } from "./process/current.ts";

/** The backends the facade chooses from. */
export type BackendName = "deno-ffi" | "bun-ffi" | "wasi";

/** Which backend is in use, why, and what it can do. */
export interface Capabilities {
  /** The backend in use. */
  readonly backend: BackendName;
  /** Why it was chosen, in a sentence. */
  readonly reason: string;
  /**
   * Byte-range locks and `flock` work. Otherwise they throw `UnsupportedError`; dot-locks still
   * work.
   */
  readonly regionLocks: boolean;
  /**
   * Names that are not UTF-8 can be listed and opened. Otherwise each is an EILSEQ error. Never on
   * Windows or macOS.
   */
  readonly rawNames: boolean;
  /**
   * File info has `mode`, `uid`, `gid` and `blocks`. Otherwise, as on Windows, they are undefined.
   */
  readonly ownership: boolean;
  /**
   * Descriptors are the process's own, so Workers can share a walk or a reader. Otherwise `"auto"`
   * means one thread, and a reader's `transfer()` reads the rest into memory.
   */
  readonly threads: boolean;
  /**
   * Paths past the system's limit work; on the fallback that needs Linux's /proc. Otherwise they
   * are ENAMETOOLONG: past 4,096 bytes on Linux, 1,024 on macOS, and 32,767 characters on Windows.
   */
  readonly longPaths: boolean;
  /**
   * Links with an absolute target can be made, read and followed. Otherwise they may be refused or
   * dangle.
   */
  readonly absoluteLinks: boolean;
  /**
   * A Unix socket has the type `"socket"`. Otherwise it is listed as a `"fifo"`. Never on Windows.
   */
  readonly socketFiles: boolean;
  /**
   * File times are exact to the nanosecond. Otherwise Deno gives milliseconds, and `ctime` in
   * seconds.
   */
  readonly exactTimes: boolean;
  /**
   * Times are also set to the nanosecond. Otherwise that is to within a microsecond, on Deno to a
   * millisecond, and on a `wasiHost` as exactly as it can.
   */
  readonly setsExactTimes: boolean;
  /** Extended attributes, and so ACLs, can be read and set. */
  readonly xattrs: boolean;
  /** FIFOs can be made, and `copy` makes sockets and devices. */
  readonly specialFiles: boolean;
  /** `fileSystemInfo` works. Otherwise it throws `UnsupportedError`. */
  readonly fileSystemInfo: boolean;
  /** Commands and pipelines run, with redirects of descriptors 0 to 2, timeouts and groups. */
  readonly processes: boolean;
  /** The rest of `underfoot/process` works: any descriptor, terminals, stopped jobs and `exec`. */
  readonly processControl: boolean;
}

/** The part of a backend that `ffi/` and `wasm/` provide. */
export interface FileBackend {
  readonly capabilities: Capabilities;
  readonly files: Files;
  /**
   * For what the library itself learns from /proc, which Deno closes to a program without
   * `--allow-all`. No permission is checked, so never give it a user's path. Absent: use `files`.
   */
  readonly procFiles?: Files;
  /** Where the runtime has them, for the async forms to use in place of a thread. */
  readonly asyncFiles?: AsyncFiles;
}

/** Calls of `Files` that do not block. */
export interface AsyncFiles {
  read(fd: Fd, into: Uint8Array, position?: number): Promise<number>;
  write(fd: Fd, bytes: Uint8Array, position?: number): Promise<number>;
  sync(fd: Fd): Promise<void>;
}

/** What it takes to look at files, perhaps through an `Anchor`. */
export interface ReadBackend extends Pick<Backend, "process" | "procFiles"> {
  readonly files: FileReader;
}

/** What the portable code knows of the system. Walks and sockets each add a part of their own. */
export interface Backend extends FileBackend {
  readonly clock: Clock;
  readonly process: Process;
  /** Set where `files` see only some directories. */
  readonly confinement?: Confinement;
}

/** How a backend's files are confined. See confined.ts. */
export interface Confinement {
  /** With this, `confine` makes the same files on another thread. They are valid while held here. */
  readonly data: ConfinementData;
  /** The files underneath, which see everything. */
  readonly inner: Files;
  /** Confines other files, which share descriptors with `inner`, in the same way. */
  wrap(files: Files): Files;
  /** Keeps their directories open, even past a `close`, until the result is called. */
  hold(): () => void;
  /** Once nothing holds them, closes the directories. A call on a name is then EBADF. */
  close(): void;
}

/** What confined files see. It is plain data. */
export interface ConfinementData {
  readonly mounts: readonly Mount[];
  /** Whether paths start at the mount `/`, and an absolute one or a `..` above it is refused. */
  readonly isRoot: boolean;
}

/** A directory that confined files see. */
export interface Mount {
  /** Where they see it: an absolute path without `.` or `..`, in the form of `prefixOf`. */
  readonly path: string;
  /** As the files underneath opened it. */
  readonly dir: Dir;
  readonly readOnly: boolean;
}
