// A `Notifier` over the runtime's own watcher. On Linux each directory has a watch. On Windows and
// macOS only a root has one, which covers its tree: on Windows, a directory cannot be renamed while
// one below it is watched.

import type { Clock } from "../../src/sys/clock.ts";
import { folded } from "../../src/sys/folding.ts";
import type { Hint, Listener, Notifier, Scope } from "../../src/sys/notifier.ts";
import { baseName, dirName, hasDirectory, joinPath, normalize } from "../../src/sys/path.ts";
import { IS_MACOS } from "../../src/sys/platform.ts";
import { WATCHES_TREES, watchNatively } from "./native.ts";

/** Node and Deno hide an overflow of the kernel's queue, so one is assumed after so many events. */
const BURST = 1024;
/** In milliseconds: the gap that ends a burst, and the wait before a scan for lost events. */
const BURST_GAP = 50, RESCAN_DELAY = 500;

/** An event may give a short name, such as PROGRA~1, or one that it could not convert. */
const INEXACT_NAME = /~\d|\ufffd/;

/** See the top of this file. */
export class RuntimeNotifier implements Notifier {
  readonly #clock: Clock;
  /** By the `keyOf` their paths. */
  readonly #listeners = new Map<string, Set<Listener>>();
  /** On macOS, what closes each root's watch that was just ended, by its path. */
  readonly #ending = new Map<string, () => void>();
  #burst = 0;
  #lastEventAt = 0;
  #cancelRescan: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  watch(path: string, scope: Scope, listener: Listener): (() => void) | undefined {
    // Without a way to ask for less, each write in /tmp or a home directory would come here.
    if (scope === "names") return undefined;
    if (scope === "directory" && !this.#listeners.has(keyOf(dirName(path)))) return undefined;
    const close = scope === "file" || !WATCHES_TREES
      ? this.#watchAlone(path, scope, listener)
      : scope === "root"
      ? this.#watchTree(path)
      : (): void => {};
    if (!close) return undefined;
    const key = keyOf(path), listeners = this.#listeners.get(key) ?? new Set();
    this.#listeners.set(key, listeners.add(listener));
    return (): void => {
      if (!listeners.delete(listener)) return;
      if (listeners.size === 0) this.#listeners.delete(key);
      close();
    };
  }

  idle(): Promise<void> {
    if (this.#listeners.size === 0) {
      this.#cancelRescan?.();
      this.#cancelRescan = undefined;
    }
    // The runtime ends its part in a later turn.
    return this.#clock.yieldToLoop();
  }

  #watchAlone(path: string, scope: Scope, listener: Listener): (() => void) | undefined {
    return watchNatively(path, false, (below: string | undefined, hint: Hint): void => {
      const isOwn = below === ".";
      // Deno also gives the events of the directories below.
      if (below !== undefined && hasDirectory(below)) return;
      this.#count();
      if (scope === "file" || (isOwn && scope === "root" && hint === "name")) below = undefined;
      if (below !== ".") listener(below, hint);
    });
  }

  #watchTree(path: string): (() => void) | undefined {
    const close = this.#ending.get(path) ??
      watchNatively(path, true, (below: string | undefined, hint: Hint): void => {
        if (below !== undefined && below !== ".") this.#dispatch(joinPath(path, below), hint);
        else if (hint === "name" || below === undefined) this.#tell(path, undefined, "name");
      });
    if (!close || !IS_MACOS) return close;
    // FSEvents goes by path, so a watch need not be renewed. But a new one starts late, and
    // interrupts the others.
    if (!this.#ending.delete(path)) this.#rescanLater();
    return (): void => {
      this.#ending.get(path)?.();
      this.#ending.set(path, close);
      queueMicrotask((): void => {
        if (this.#ending.get(path) !== close) return;
        this.#ending.delete(path);
        close();
        if (this.#listeners.size > 0) this.#rescanLater();
      });
    };
  }

  #dispatch(path: string, hint: Hint): void {
    const name = baseName(path);
    this.#tell(dirName(path), INEXACT_NAME.test(name) ? undefined : name, hint);
  }

  #tell(directory: string, name: string | undefined, hint: Hint): void {
    for (const listener of this.#listeners.get(keyOf(directory)) ?? []) listener(name, hint);
  }

  #count(): void {
    const now = this.#clock.monotonic();
    this.#burst = now - this.#lastEventAt < BURST_GAP ? this.#burst + 1 : 1;
    this.#lastEventAt = now;
    if (this.#burst % BURST === 0) this.#rescanLater();
  }

  #rescanLater(): void {
    const rescan = (): void => {
      this.#cancelRescan = undefined;
      for (const listeners of this.#listeners.values()) {
        for (const listener of listeners) listener(undefined, "name");
      }
    };
    this.#cancelRescan ??= this.#clock.setTimer(rescan, RESCAN_DELAY, false);
  }
}

function keyOf(path: string): string {
  return WATCHES_TREES ? folded(normalize(path)) : normalize(path);
}
