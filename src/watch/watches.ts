// Whether a path is watched or polled.

import { hasCode, NotPermittedError, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import { OFTEN_FOLDS } from "../sys/folding.ts";
import type { Listener, Notifier, Scope } from "../sys/notifier.ts";

/** What matters here about a file system. A `"remote"` one changes without the kernel seeing it. */
type Kind = "local" | "folding" | "remote" | "unknown";

/** By statfs(2)'s number. */
const KINDS: Readonly<Record<number, Kind>> = {
  0x00006969: "remote", // NFS
  0x65735546: "remote", // FUSE and virtiofs
  0x01021997: "remote", // 9p, as in WSL
  0xff534d42: "remote", // SMB 1
  0xfe534d42: "remote", // SMB 2 and 3
  0x00c36400: "remote", // Ceph
  0x786f4256: "remote", // VirtualBox
  0x5346414f: "remote", // OpenAFS
  0x6b414653: "remote", // kAFS
  0x01161970: "remote", // GFS2
  0x7461636f: "remote", // OCFS2
  0x0bd00bd0: "remote", // Lustre
  0x47504653: "remote", // GPFS
  0x00004d44: "folding", // FAT
  0x2011bab0: "folding", // exFAT
};

const LIMITS: Readonly<Record<string, string>> = {
  ENOSPC: "Too many watches, so the rest is polled; raise the sysctl fs.inotify.max_user_watches",
  EMFILE: "Too many watchers or open files, so this is polled; raise the sysctl " +
    "fs.inotify.max_user_instances, or ulimit -n",
};

/** What became of a request to watch. */
export interface Watch {
  /** Whether events may not come, so that it must be polled. */
  readonly isPolled: boolean;
  close(): void;
}

/** The watch of what has none. */
export const POLLED: Watch = { isPolled: true, close(): void {} };

/** Sets the watches of one watcher. */
export class Watches {
  readonly #files: Files;
  readonly #notifier: Notifier | undefined;
  readonly #kinds = new Map<FileInfo["dev"], Kind>();
  #onLimit: ((error: SysError) => void) | undefined;

  /** `onLimit` is called for the first watch that a limit of the system refuses. */
  constructor(files: Files, notifier: Notifier | undefined, onLimit: (error: SysError) => void) {
    this.#files = files;
    this.#notifier = notifier;
    this.#onLimit = onLimit;
  }

  /** Watches `path`, which is on the device `dev`. */
  add(path: string, dev: FileInfo["dev"], scope: Scope, listener: Listener): Watch {
    if (this.#notifier === undefined) return POLLED;
    const kind = this.#kindOf(path, dev);
    try {
      const close = kind === "remote" ? undefined : this.#notifier.watch(path, scope, listener);
      return close ? { isPolled: kind === "unknown", close } : POLLED;
    } catch (error) {
      if (!hasCode(error, ...Object.keys(LIMITS))) throw error;
      const { code, syscall } = error as SysError, onLimit = this.#onLimit;
      this.#onLimit = undefined;
      onLimit?.(new SysError(code, syscall, path, LIMITS[code]));
      return POLLED;
    }
  }

  /** Whether an event on this device may spell a name otherwise than its directory does. */
  mayFold(dev: FileInfo["dev"]): boolean {
    return OFTEN_FOLDS || this.#kinds.get(dev) === "folding";
  }

  #kindOf(path: string, dev: FileInfo["dev"]): Kind {
    // The numbers are Linux's.
    if (OFTEN_FOLDS) return "local";
    let kind = this.#kinds.get(dev);
    try {
      kind ??= KINDS[this.#files.statfs({ at: CWD, name: path, follow: true }).magic] ?? "local";
    } catch (error) {
      if (!(error instanceof NotPermittedError)) return "unknown";
      // Without --allow-sys. A device with a major number is a disk.
      kind = (dev ?? 0n) & 0xfff00n ? "local" : "unknown";
    }
    this.#kinds.set(dev, kind);
    return kind;
  }
}
