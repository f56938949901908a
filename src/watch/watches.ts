// Whether a path is watched or polled.

import { hasCode, SysError } from "../sys/errors.ts";
import type { Listener, Notifier, Scope } from "../sys/notifier.ts";
import type { Kind } from "./file-systems.ts";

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
  readonly #notifier: Notifier | undefined;
  #onLimit: ((error: SysError) => void) | undefined;

  /** `onLimit` is called for the first watch that a limit of the system refuses. */
  constructor(notifier: Notifier | undefined, onLimit: (error: SysError) => void) {
    this.#notifier = notifier;
    this.#onLimit = onLimit;
  }

  add(path: string, kind: Kind, scope: Scope, listener: Listener): Watch {
    if (this.#notifier === undefined || kind === "remote") return POLLED;
    try {
      const close = this.#notifier.watch(path, scope, listener);
      return close ? { isPolled: kind === "unknown", close } : POLLED;
    } catch (error) {
      if (!hasCode(error, ...Object.keys(LIMITS))) throw error;
      const { code, syscall } = error as SysError, onLimit = this.#onLimit;
      this.#onLimit = undefined;
      onLimit?.(new SysError(code, syscall, path, LIMITS[code]));
      return POLLED;
    }
  }
}
