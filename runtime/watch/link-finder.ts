// Deno resolves the path of each event, and drops the event unless it leads into the watched
// directory. So nothing tells of a new link that leads elsewhere, or to itself. This looks for them.

import type { Backend } from "../../src/sys/backend.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { closing, CWD, type Dir } from "../../src/sys/files.ts";
import type { Listener } from "../../src/sys/notifier.ts";

/** In milliseconds: the pause between turns, their length, and how long a directory's times can stand still. */
const PAUSE = 500, TURN = 5, TICK = 2000;

interface Directory {
  readonly path: string;
  readonly listener: Listener;
  /** Its times when it was last read, if any later change will alter them. */
  times?: string;
}

/** Names the links in each directory that has changed. In a large tree the directories take turns. */
export class LinkFinder {
  readonly #backend: Backend;
  /** The next to be checked is first. */
  readonly #directories = new Set<Directory>();
  #cancel: (() => void) | undefined;

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  /** Returns what ends the checks of `path`. */
  add(path: string, listener: Listener): () => void {
    const directory = { path, listener };
    this.#directories.add(directory);
    if (!this.#cancel) this.#pause();
    return (): void => void this.#directories.delete(directory);
  }

  /** Stops the timer if nothing is left to check. */
  idle(): void {
    if (this.#directories.size > 0) return;
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #pause(): void {
    this.#cancel = this.#backend.clock.setTimer((): void => this.#turn(), PAUSE, false);
  }

  #turn(): void {
    const { clock } = this.#backend, end = clock.monotonic() + TURN;
    let left = this.#directories.size;
    for (const directory of this.#directories) {
      this.#directories.delete(directory);
      this.#directories.add(directory);
      ifPossible((): void => this.#check(directory));
      if (--left === 0 || clock.monotonic() > end) break;
    }
    this.#pause();
    this.idle();
  }

  #check(directory: Directory): void {
    const { files, clock } = this.#backend, { path, listener } = directory;
    const { mtimeNs, ctimeNs } = files.stat(CWD, path, true), times = `${mtimeNs} ${ctimeNs}`;
    if (times === directory.times) return;
    const isRecent = Math.abs(clock.now() - Number(ctimeNs ?? mtimeNs) / 1e6) < TICK;
    closing(files, files.openDir(CWD, path, true), (dir: Dir): void => {
      for (let isLast = false; !isLast;) {
        const { names, types, last } = files.readDir(dir);
        for (const [i, name] of names.entries()) if (types[i] === "symlink") listener(name, "name");
        isLast = last;
      }
    });
    directory.times = isRecent ? undefined : times;
  }
}
