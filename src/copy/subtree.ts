// The task that enters a directory. Where every entry is wanted, it goes on by itself for a moment,
// a few levels down, which spares most directories three trips between threads. It takes only the
// plain cases: what is large or has other names is left for copy.ts, and so is all after an error.

import type { Entries } from "../files/traversal.ts";
import type { Backend } from "../sys/backend.ts";
import { hasCode, ifPossible } from "../sys/errors.ts";
import type { Dir } from "../sys/files.ts";
import { trimSeparators } from "../sys/path.ts";
import { type Task, TASK_TIME } from "../sys/steps.ts";
import { MAX_BATCH } from "./batch.ts";
import {
  type Begun,
  FINISH_DIRECTORY,
  openDirectory,
  type Opened,
  reopenDirectory,
} from "./directories.ts";
import { COPY_ENTRIES, DROP_TRANSFER } from "./entries.ts";
import type { CopyProgress, Settings } from "./options.ts";
import type { Loss } from "./preserve.ts";

/** What the task did. */
export interface Entered {
  /** Missing if the directory is done. Its `entries` are those that are left. */
  readonly opened: Opened | undefined;
  readonly progress: CopyProgress;
  /** With whole paths. */
  readonly losses: readonly Loss[];
  /** That of a file, which is not among those that are left. */
  readonly error: unknown;
}

/** How many levels below its directory the task goes. */
const MAX_DEPTH = 3;

/** Opens a directory and its copy; again, if it was `Begun`. */
export const ENTER_TO_COPY: Task<
  [Dir, from: string, Dir, to: string, Settings, Begun | undefined],
  Entered
> = {
  name: "enterToCopy",
  isBulk: true,
  run(backend, fromAt, from, toAt, to, settings, begun): Entered {
    const opened = begun
      ? reopenDirectory(backend.files, fromAt, from, toAt, to, begun, settings)
      : openDirectory(backend.files, fromAt, from, toAt, to, settings);
    const subtree = new Subtree(backend, { ...settings, roots: opened.roots });
    const left = settings.takesAll && !begun ? subtree.copy(opened, 0) : opened;
    const { progress, losses, error } = subtree;
    return { opened: left, progress, losses, error };
  },
};

class Subtree {
  readonly progress = { copied: 0, unchanged: 0, bytes: 0 };
  readonly losses: Loss[] = [];
  error: unknown;
  readonly #backend: Backend;
  readonly #settings: Settings;
  readonly #deadline: number;

  constructor(backend: Backend, settings: Settings) {
    this.#backend = backend;
    this.#settings = settings;
    this.#deadline = backend.clock.monotonic() + TASK_TIME;
  }

  /** What is left of the directory. If nothing is, it is finished and closed. */
  copy(opened: Opened, depth: number): Opened | undefined {
    const { names, types, last } = opened.entries;
    if (!last || names.length > MAX_BATCH) return opened;
    try {
      const entries = this.#copyFiles(opened), below: Begun[] = [];
      for (let i = 0; i < names.length; i++) {
        if (types[i] !== "directory" || this.#copyDirectory(opened, names[i], depth, below)) {
          continue;
        }
        entries.names.push(names[i]);
        entries.types.push("directory");
      }
      if (entries.names.length > 0 || this.error || !this.#finish(opened)) {
        return { ...opened, entries, below };
      }
    } catch (error) {
      this.#close(opened);
      throw error;
    }
    this.#close(opened);
  }

  /** Returns the entries other than directories that are left. */
  #copyFiles({ from, to, isNew, entries }: Opened): Entries {
    const names = entries.names.filter((_, index: number) => entries.types[index] !== "directory");
    const types = entries.types.filter((type) => type !== "directory");
    if (names.length === 0) return { names, types, inodes: [], last: true };
    const report = COPY_ENTRIES.run(
      this.#backend,
      from,
      "",
      to,
      "",
      { names, types, isNew },
      this.#settings,
    );
    // The traversal can free descriptors, and then tries again.
    const { transfer, shared, error } = report, isRetry = hasCode(error, "EMFILE", "ENFILE");
    const done = report.done - (isRetry ? 1 : 0);
    if (!isRetry) this.error = error;
    if (transfer) DROP_TRANSFER.run(this.#backend, to, transfer);
    this.#count(report.copied, report.unchanged, report.losses, from.prefix);
    this.progress.bytes += report.bytes - (transfer?.contents.position ?? 0);
    const isLeft = (_: unknown, index: number): boolean =>
      index >= done || shared.some(([name]) => name === names[index]);
    return { names: names.filter(isLeft), types: types.filter(isLeft), inodes: [], last: true };
  }

  /** False if it is not done. If it was begun, it is added to `below`. */
  #copyDirectory({ from, to }: Opened, name: string, depth: number, below: Begun[]): boolean {
    const { files, clock } = this.#backend;
    if (depth === MAX_DEPTH || this.error || clock.monotonic() > this.#deadline) return false;
    const opened = ifPossible(() => openDirectory(files, from, name, to, name, this.#settings));
    if (!opened) return false;
    const left = this.copy(opened, depth + 1);
    if (!left) return true;
    this.#close(left);
    // A listing cannot be resumed, but then nothing of it was copied.
    const { isNew, source, entries } = left;
    below.push({
      name,
      isNew,
      source,
      entries: left === opened ? undefined : entries,
      below: left.below,
    });
    return false;
  }

  #finish({ from, to, source, isNew }: Opened): boolean {
    const losses = ifPossible(() =>
      FINISH_DIRECTORY.run(this.#backend, from, to, source, this.#settings)
    );
    if (losses) this.#count(+isNew, +!isNew, losses, trimSeparators(from.prefix));
    return losses !== undefined;
  }

  #count(copied: number, unchanged: number, losses: readonly Loss[], prefix: string): void {
    this.progress.copied += copied;
    this.progress.unchanged += unchanged;
    for (const [attribute, reason, name] of losses) {
      this.losses.push([attribute, reason, prefix + name]);
    }
  }

  #close({ from, to }: Opened): void {
    for (const { fd } of [from, to]) ifPossible(() => this.#backend.files.close(fd));
  }
}
