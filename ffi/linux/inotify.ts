// inotify(7). A thread has one instance, which exists only while something is watched: a user may
// have as few as 128.

import type { Clock } from "../../src/sys/clock.ts";
import { codeOfErrno } from "../../src/sys/errno.ts";
import { ifPossible, SysError } from "../../src/sys/errors.ts";
import { CWD, type Fd } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import type { Listener, Notifier, Scope } from "../../src/sys/notifier.ts";
import { O } from "./constants.ts";
import type { Calls, Libc } from "./libc.ts";
import { watchMounts } from "./mounts.ts";
import { type Poller, sharedPoller } from "./poller.ts";
import { CPath, Struct } from "./syscall.ts";

const MODIFY = 0x2, ATTRIB = 0x4, CLOSE_WRITE = 0x8, MOVE = 0xc0, CREATE = 0x100, DELETE = 0x200;
const DELETE_SELF = 0x400, MOVE_SELF = 0x800, Q_OVERFLOW = 0x4000, IGNORED = 0x8000;
const ONLYDIR = 0x100_0000, DONT_FOLLOW = 0x200_0000, EXCL_UNLINK = 0x400_0000;
const MASK_ADD = 0x2000_0000, ISDIR = 0x4000_0000;

/** Closing is the only event after a write through mmap. */
const NAMES = MOVE | CREATE | DELETE, CONTENTS = MODIFY | ATTRIB | CLOSE_WRITE;
const MASKS: Readonly<Record<Scope, number>> = {
  root: NAMES | CONTENTS | ONLYDIR,
  directory: NAMES | CONTENTS | ONLYDIR | DONT_FOLLOW,
  names: NAMES | ONLYDIR,
  file: CONTENTS | DELETE_SELF | MOVE_SELF,
};

/** `struct inotify_event`, in 32-bit words. The name follows it, padded with NULs. */
const WD = 0, MASK = 1, NAME_LENGTH = 3, EVENT_WORDS = 4;
const BUFFER_SIZE = 64 * 1024, MAX_READS = 16;

const SYMBOLS = {
  inotify_init1: [["i32"], "i32"],
  inotify_add_watch: [["i32", "buffer", "u32"], "i32"],
  inotify_rm_watch: [["i32", "i32"], "i32"],
  read: [["i32", "buffer", "usize"], "i32"],
} as const;

interface Subscription {
  readonly scope: Scope;
  readonly listener: Listener;
}

let shared: Notifier | undefined;

/** This thread's notifier. */
export function sharedInotify(libc: Libc, clock: Clock): Notifier {
  return shared ??= new Inotify(libc, sharedPoller(libc, clock));
}

class Inotify implements Notifier {
  readonly #libc: Libc;
  readonly #calls: Calls<typeof SYMBOLS>;
  readonly #poller: Poller;
  readonly #path: CPath;
  readonly #events = new Struct(BUFFER_SIZE);
  /** By watch descriptor. The kernel gives the same one for each path to a file. */
  readonly #subscriptions = new Map<number, Set<Subscription>>();
  readonly #maybeUnused = new Set<number>();
  #fd: Fd = -1;
  #stopWaiting: (() => void) | undefined;
  #stopWatchingMounts: (() => void) | undefined;

  constructor(libc: Libc, poller: Poller) {
    this.#libc = libc;
    this.#calls = libc.bind(SYMBOLS);
    this.#poller = poller;
    this.#path = new CPath(libc);
  }

  watch(path: string, scope: Scope, listener: Listener): (() => void) | undefined {
    if (this.#fd < 0 && !this.#open()) return this.#refuse("inotify_init1", "EMFILE");
    const wd = ifPossible(() => this.#add(path, MASKS[scope] | EXCL_UNLINK | MASK_ADD));
    if (wd === undefined || wd < 0) {
      this.#sweepLater(-1);
      return wd === undefined ? undefined : this.#refuse("inotify_add_watch", "ENOSPC");
    }
    const subscription = { scope, listener }, all = this.#subscriptions.get(wd) ?? new Set();
    this.#subscriptions.set(wd, all.add(subscription));
    return (): void => {
      if (all.delete(subscription)) this.#sweepLater(wd);
    };
  }

  async idle(): Promise<void> {
    this.#sweep();
    await this.#poller.idle();
  }

  #open(): boolean {
    this.#fd = this.#calls.inotify_init1(O.CLOEXEC | O.NONBLOCK);
    if (this.#fd < 0) return false;
    this.#libc.closeAtExit?.(this.#fd);
    this.#wait();
    // A watch stays on the directory that a mount covers, and is not told.
    const onMount = (): void => this.#dispatch(-1, Q_OVERFLOW, undefined);
    this.#stopWatchingMounts = watchMounts(this.#libc, this.#poller, onMount);
    return true;
  }

  /** To be called right after a call failed. */
  #refuse(syscall: string, limit: string): undefined {
    if (codeOfErrno(this.#libc.errno[0]) === limit) throw new SysError(limit, syscall);
  }

  #add(path: string, mask: number): number | undefined {
    this.#libc.checkRead("inotify_add_watch", path);
    this.#path.set(CWD, path, "inotify_add_watch");
    this.#path.release();
    // The call cannot start from a directory, so a path past the system's limit is polled.
    if (this.#path.at !== CWD.fd) return undefined;
    return this.#calls.inotify_add_watch(this.#fd, this.#path.bytes, mask);
  }

  /** Not at once, since a scan sets each watch again, and each removal would queue an event. */
  #sweepLater(wd: number): void {
    if (this.#maybeUnused.size === 0) queueMicrotask((): void => this.#sweep());
    this.#maybeUnused.add(wd);
  }

  #sweep(): void {
    const unused = [...this.#maybeUnused].filter((wd) => this.#subscriptions.get(wd)?.size === 0);
    this.#maybeUnused.clear();
    for (const wd of unused) this.#subscriptions.delete(wd);
    if (this.#subscriptions.size > 0) {
      for (const wd of unused) this.#calls.inotify_rm_watch(this.#fd, wd);
    } else if (this.#fd >= 0) {
      this.#stopWaiting!();
      this.#stopWatchingMounts!();
      this.#libc.calls.close(this.#fd);
      this.#fd = -1;
    }
  }

  #wait(): void {
    this.#stopWaiting = this.#poller.watch({ fd: this.#fd, event: "read" }, (): void => {
      this.#wait();
      for (let reads = 0; reads < MAX_READS && this.#read(); reads++);
    });
  }

  /** Returns whether there were events. */
  #read(): boolean {
    const { words, bytes } = this.#events;
    const end = this.#calls.read(this.#fd, bytes, BigInt(BUFFER_SIZE)) / 4;
    for (let at = 0; at < end; at += EVENT_WORDS + words[at + NAME_LENGTH] / 4) {
      const start = (at + EVENT_WORDS) * 4, hasName = words[at + NAME_LENGTH] > 0;
      const name = hasName ? decodeName(bytes.subarray(start, bytes.indexOf(0, start))) : undefined;
      this.#dispatch(words[at + WD], words[at + MASK], name);
    }
    return end > 0;
  }

  #dispatch(wd: number, mask: number, name: string | undefined): void {
    const isLost = (mask & (Q_OVERFLOW | IGNORED)) !== 0;
    const hint = isLost || mask & NAMES
      ? "name"
      : mask & MODIFY && !(mask & ISDIR)
      ? "write"
      : "info";
    const subscriptions = mask & Q_OVERFLOW
      ? [...this.#subscriptions.values()].flatMap((all) => [...all])
      : this.#subscriptions.get(wd) ?? [];
    for (const { scope, listener } of subscriptions) {
      // An event about a directory itself comes to its parent too, with a name.
      if (name !== undefined || isLost || scope !== "directory") listener(name, hint);
    }
  }
}
