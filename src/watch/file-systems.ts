import { NotPermittedError, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD, type Files } from "../sys/files.ts";
import { OFTEN_FOLDS } from "../sys/folding.ts";

/**
 * What matters to a watcher about a file system. On a `"folding"` one, an event may spell a name
 * otherwise than its directory does. A `"remote"` one changes without the kernel seeing it.
 */
export type Kind = "local" | "folding" | "remote" | "unknown";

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

/** How many files of remote file systems one poll asks their servers about. */
const MAX_FRESH = 256;

/** The file systems that one watcher meets. */
export class FileSystems {
  readonly #files: Files;
  readonly #kinds = new Map<FileInfo["dev"], Kind>();
  /** How many remote files this poll has met, and the first that it asks about. */
  #met = 0;
  #firstFresh = 0;

  constructor(files: Files) {
    this.#files = files;
  }

  /** That of `path`, which is on the device `dev`. */
  kindOf(path: string, dev: FileInfo["dev"]): Kind {
    // The numbers are Linux's.
    if (OFTEN_FOLDS) return "folding";
    let kind = this.#kinds.get(dev);
    try {
      kind ??= KINDS[this.#files.statfs({ at: CWD, name: path, follow: true }).magic] ?? "local";
    } catch (error) {
      if (error instanceof SysError && !(error instanceof NotPermittedError)) return "unknown";
      // In wasmtime, or without --allow-sys, another try would fail too.
      kind = "unknown";
    }
    this.#kinds.set(dev, kind);
    return kind;
  }

  /**
   * Whether to pass by the cache for the next remote file. NFS keeps a file's info for up to a minute,
   * but asking costs a round trip, so the files take turns.
   */
  isTurnToAsk(): boolean {
    const index = this.#met++ - this.#firstFresh;
    return index >= 0 && index < MAX_FRESH;
  }

  /** For when mounts may have changed: a new one can get the number of one that is gone. */
  forget(): void {
    this.#kinds.clear();
  }

  /** Gives the turn to the next files. */
  beginPoll(): void {
    this.#firstFresh += MAX_FRESH;
    if (this.#firstFresh >= this.#met) this.#firstFresh = 0;
    this.#met = 0;
  }
}
