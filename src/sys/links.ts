// Looking at links that another process may be making and removing between any two of our calls.

import { ignoring } from "./errors.ts";
import { CWD, type FileReader } from "./files.ts";

/** How many links Linux follows in one lookup. */
export const MAX_LINKS = 40;

/**
 * How many times in a row a check must fail before that is believed. A file that went and came back
 * between two calls looks like one that stayed: inode numbers are reused, and times are too coarse.
 */
export const MAX_RECHECKS = 16;

/** What `action` returns, or nothing if its file is not there. */
export function unlessVanished<T>(action: () => T): T | undefined {
  return ignoring(["ENOENT", "ENOTDIR"], action);
}

/** The text of what was just seen to be a link; nothing if it is gone, or is no longer one. */
export function linkText(files: FileReader, path: string): string | undefined {
  return ignoring(["ENOENT", "ENOTDIR", "EINVAL"], (): string => files.readLink(CWD, path));
}

/** What `follow` finds through a link; nothing if the link is gone. A lasting failure is thrown. */
export function throughLink<T>(files: FileReader, path: string, follow: () => T): T | undefined {
  for (let attempt = 1;; attempt++) {
    try {
      return follow();
    } catch (error) {
      if (unlessVanished(() => files.stat(CWD, path, false))?.type !== "symlink") return undefined;
      if (attempt === MAX_RECHECKS) throw error;
    }
  }
}
