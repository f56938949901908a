import { WaitGroup } from "../sys/steps.ts";
import type { Original } from "./batch.ts";

/** A source file with several names. */
export interface SharedFile {
  /** How many of them are still to come. */
  left: number;
  original?: Original;
  /** Set while a fiber makes the first copy. */
  copying?: WaitGroup;
}

/** An entry that is one name of such a file. */
export interface SharedName {
  readonly name: string;
  readonly file: SharedFile;
}

/** The files of which some names were met, and not yet all. */
export class HardLinks {
  readonly #files = new Map<string, SharedFile>();

  meet([name, identity, nlink]: readonly [string, string, number]): SharedName {
    const file = this.#files.get(identity) ?? { left: nlink };
    if (--file.left > 0) this.#files.set(identity, file);
    else this.#files.delete(identity);
    return { name, file };
  }
}

/**
 * Splits names into those to copy or link now, and those whose file is being copied. The caller is
 * to make each first copy among the former, and then to call `release`.
 */
export function claim(
  names: readonly SharedName[],
): { now: SharedName[]; later: SharedName[]; release(): void } {
  const now: SharedName[] = [], later: SharedName[] = [], copying = new WaitGroup();
  copying.count++;
  for (const shared of names) {
    const { file } = shared;
    (file.copying ? later : now).push(shared);
    if (!file.original) file.copying ??= copying;
  }
  const release = (): void => {
    for (const { file } of now) if (file.copying === copying) file.copying = undefined;
    copying.done();
  };
  return { now, later, release };
}
