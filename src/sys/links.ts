// Looking at links that another process may be making and removing between any two of our calls.

import { hasCode } from "./errors.ts";
import { CWD, type FileReader } from "./files.ts";

/** How many links Linux follows in one lookup. */
export const MOST_LINKS = 40;

/**
 * How often in a row a fault must show to be believed. What went and came back between two calls
 * cannot be told from what stayed: inode numbers are reused, and file times are too coarse.
 */
export const LOOKS = 16;

/** What `look` gives, or nothing if its file is not there. */
export function unlessVanished<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTDIR")) throw error;
  }
}

/** The text of what was just seen to be a link; nothing if it is gone, or is no longer one. */
export function linkText(files: FileReader, path: string): string | undefined {
  try {
    return files.readLink(path);
  } catch (error) {
    if (!hasCode(error, "ENOENT", "ENOTDIR", "EINVAL")) throw error;
  }
}

/** What `follow` finds through a link; nothing if the link is gone. A lasting failure is thrown. */
export function throughLink<T>(files: FileReader, path: string, follow: () => T): T | undefined {
  for (let look = 1;; look++) {
    try {
      return follow();
    } catch (error) {
      if (unlessVanished(() => files.stat(CWD, path, false))?.type !== "symlink") return undefined;
      if (look === LOOKS) throw error;
    }
  }
}
