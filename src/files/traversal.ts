// Going down a tree to change it, for `copy` and `remove`.
//
// Each fiber goes depth first, with every call relative to an open directory. Where the scheduler
// has room, a subdirectory gets a fiber of its own. That uses its parent's descriptors, so a
// directory is not closed or finished before its forks have ended.

import { DirStack, type Level } from "../sys/dir-stack.ts";
import { hasCode, ifPossible, SysError } from "../sys/errors.ts";
import type { Dir, Files, ListedType } from "../sys/files.ts";
import { dirName } from "../sys/path.ts";
import type { Steps, Task, WaitGroup } from "../sys/steps.ts";

/** A directory that a traversal is in. */
export interface Frame {
  /** Its descriptor in each of the trees that are gone through together. */
  readonly levels: readonly Level[];
  /** Those still to be entered, last first. */
  readonly subdirectories: string[];
  readonly forks: WaitGroup;
  /** Set by the traversal: closes a directory further up, if one can be spared. */
  freeDescriptor?: () => boolean;
}

/** Some of a directory's entries, as plain data. */
export interface Entries {
  readonly names: string[];
  readonly types: ListedType[];
  /** Their low 32 bits, or zeros. */
  readonly inodes: number[];
  last: boolean;
}

/** How many levels one fiber holds open in each tree. */
const MAX_OPEN = 8;
/** After a read of fewer entries, the next one most likely finds the end. */
const SMALL = 1024;

/** The next entries of a directory. It reads twice, since only that shows the end of a small one. */
export function readEntries(files: Files, dir: Dir): Entries {
  const entries: Entries = { names: [], types: [], inodes: [], last: false };
  for (let reads = 0; reads < 2 && !entries.last && entries.names.length < SMALL; reads++) {
    const { names, types, inodes, last } = files.readDir(dir);
    for (let i = 0; i < names.length; i++) {
      entries.names.push(names[i]);
      entries.types.push(types[i]);
      entries.inodes.push(inodes?.[i] ?? 0);
    }
    entries.last = last;
  }
  return entries;
}

/** `readEntries` as a task. */
export const READ_ENTRIES: Task<[Dir], Entries> = {
  name: "readEntries",
  run: ({ files }, dir) => readEntries(files, dir),
};

/** The order of the work and the use of descriptors. A subclass does the work. */
export abstract class Traversal<F extends Frame> {
  readonly #files: Files;
  readonly #signal: AbortSignal | undefined;
  #failure: { error: unknown } | undefined;

  constructor(files: Files, signal: AbortSignal | undefined) {
    this.#files = files;
    this.#signal = signal;
  }

  /** Opens a directory, or deals with it wholly and gives nothing. If it throws, nothing is open. */
  protected abstract open(parent: F, name: string): Steps<F | undefined>;
  /** Takes an error of `open`. The traversal ends if this or any other method throws. */
  protected abstract fail(error: unknown, parent: F, name: string): void;
  /** Deals with the entries of an open directory, and lists its subdirectories. */
  protected abstract fill(frame: F): Steps<void>;
  /** Runs when all below the directory is done. `close` closes it. True is to open it again. */
  protected abstract leave(parent: F, frame: F, close: () => void): Steps<boolean>;

  /** Runs `steps`, and throws the first error of them and their forks. */
  protected *complete(steps: Steps<void>): Steps<void> {
    yield* this.#catching(steps);
    if (this.#failure) throw this.#failure.error;
  }

  /** Throws if the traversal is to end. */
  protected check(): void {
    if (this.#failure) throw this.#failure.error;
    this.#signal?.throwIfAborted();
  }

  /** Runs work in the directory `frame`, beside the caller if there is room. */
  protected *share(frame: F, work: Steps<void>): Steps<void> {
    const steps = this.#catching(work);
    if (!(yield { steps, group: frame.forks })) yield* steps;
  }

  /** Goes through the directory `first` of `top`, and all below it. */
  protected *descend(top: F, first: string): Steps<void> {
    const frames: F[] = [], stacks = top.levels.map(() => new DirStack(this.#files, MAX_OPEN));
    const names: string[] = [];
    const freeDescriptor = (): boolean =>
      frames.every(({ forks }: F) => forks.count === 0) &&
      stacks.some((stack) => stack.freeDescriptor());
    let name: string | undefined = first;
    try {
      do {
        this.check();
        const frame = frames.at(-1) ?? top;
        if (name === undefined) {
          if (frame.forks.count > 0) yield frame.forks;
          const left = names.pop();
          frames.pop();
          if (yield* this.#leave(frames.at(-1) ?? top, frame, stacks)) name = left;
        } else {
          const entered = yield* this.#open(frame, name, frames, stacks);
          if (entered) {
            entered.freeDescriptor = freeDescriptor;
            frames.push(entered);
            names.push(name);
            stacks.forEach((stack, index: number) => stack.push(entered.levels[index]));
            yield* this.fill(entered);
          }
          name = undefined;
        }
        if (frames.length > 0) name ??= yield* this.#next(frames.at(-1)!);
      } while (frames.length > 0 || name !== undefined);
    } catch (error) {
      this.#failure ??= { error };
      for (const { forks } of frames) yield forks;
      for (const { levels } of frames) this.#close(levels);
    }
  }

  /** The subdirectory for this fiber to enter. Those before it may get their own. */
  *#next(frame: F): Steps<string | undefined> {
    const { subdirectories, forks: group } = frame;
    let name = subdirectories.pop();
    while (subdirectories.length > 0 && (yield { steps: this.descend(frame, name!), group })) {
      name = subdirectories.pop();
    }
    return name;
  }

  *#open(parent: F, name: string, frames: F[], stacks: DirStack<Level>[]): Steps<F | undefined> {
    // The stacks are about to close that one.
    if (frames.length >= MAX_OPEN) yield frames[frames.length - MAX_OPEN].forks;
    for (;;) {
      try {
        return yield* this.open(parent, name);
      } catch (error) {
        if (hasCode(error, "EMFILE", "ENFILE")) {
          const hadForks = frames.some(({ forks }: F) => forks.count > 0);
          for (const { forks } of frames) yield forks;
          if (hadForks || stacks.some((stack) => stack.freeDescriptor())) continue;
        }
        return void this.fail(error, parent, name);
      }
    }
  }

  *#leave(parent: F, frame: F, stacks: DirStack<Level>[]): Steps<boolean> {
    const levels = stacks.map((stack) => stack.detach());
    const close = (): void => this.#close(levels);
    try {
      this.check();
      const lost = parent.levels.findIndex(({ dir }: Level) => dir === undefined);
      if (lost < 0) return yield* this.leave(parent, frame, close);
      const reason = "A directory was moved while it was in use";
      throw new SysError("ESTALE", "openat", dirName(levels[lost].dir!.prefix), reason);
    } finally {
      close();
    }
  }

  #close(levels: readonly Level[]): void {
    for (const level of levels) {
      const { dir } = level;
      level.dir = undefined;
      // Nothing was written through it, and it is closed even if the call fails.
      if (dir) ifPossible(() => this.#files.close(dir.fd));
    }
  }

  *#catching(steps: Steps<void>): Steps<void> {
    try {
      yield* steps;
    } catch (error) {
      this.#failure ??= { error };
    }
  }
}
