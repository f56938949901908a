// Keeps the cache of built files within its size.

import { ifPossible } from "../../../src/sys/errors.ts";
import { closing, CWD, type Dir, type Files, namesIn } from "../../../src/sys/files.ts";

/** Room for about forty components with their compiled forms. */
const MAX_BYTES = 512 * 2 ** 20;
const BLOCK = 4096;
/** For this long after a file was handed out or written, a run may be about to open it. */
const IN_USE_MS = 10 * 60_000;

/** Removes the files of `directory` that were used longest ago, until the rest fit. */
export function prune(files: Files, directory: string): void {
  closing(files, files.openDir(CWD, directory, true), (dir: Dir): void => {
    // Other runs prune too, so any file may be gone at any step.
    const entries = namesIn(files, dir).flatMap((name: string) => {
      const info = ifPossible(() => files.stat(dir, name, false));
      return info?.type === "file" ? [{ name, size: info.size, used: Number(info.mtime) }] : [];
    });
    let total = 0;
    for (const { name, size } of entries.sort((a, b) => b.used - a.used)) {
      total += Math.ceil(size / BLOCK) * BLOCK;
      if (total > MAX_BYTES) ifPossible(() => removeIfIdle(files, dir, name));
    }
  });
}

function removeIfIdle(files: Files, dir: Dir, name: string): void {
  const isIdle = (file: string): boolean =>
    Number(files.stat(dir, file, false).mtime) < Date.now() - IN_USE_MS;
  if (!isIdle(name)) return;
  // Once it has another name nobody can claim it, so the second look is final.
  const aside = `${crypto.randomUUID()}.tmp`;
  files.rename(dir, name, dir, aside);
  if (isIdle(aside)) files.unlink(dir, aside);
  else files.rename(dir, aside, dir, name);
}
