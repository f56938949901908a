// A `Notifier` over the runtime's own watcher. On Linux each directory has a watch. On Windows and
// macOS only a root has one, which covers its tree: on Windows, a directory cannot be renamed while
// one below it is watched.

import type { Backend } from "../../src/sys/backend.ts";
import type { Clock } from "../../src/sys/clock.ts";
import { folded } from "../../src/sys/folding.ts";
import type { Hint, Listener, Notifier, Scope } from "../../src/sys/notifier.ts";
import { dirName, joinPath, namesOf, normalize } from "../../src/sys/path.ts";
import { IS_MACOS, IS_WINDOWS } from "../../src/sys/platform.ts";
import { RUNTIME } from "../host.ts";
import { WATCHES_TREES } from "./native.ts";
import { SharedWatches } from "./shared-watches.ts";

/** Its buffer for events is small, and an overflow silently ends the watch. */
const IS_FRAGILE = RUNTIME === "deno";
/** An overflow is assumed after so many events. Only Node and Bun on Windows always tell of one. */
const BURST = IS_FRAGILE ? 32 : IS_WINDOWS ? Infinity : 1024;
/** In milliseconds: the gap that ends a burst, and the least wait before a scan for lost events. */
const BURST_GAP = 50, RESCAN_DELAY = 500;
/** How many times longer the wait is when a loss is unlikely. */
const UNLIKELY = 10;

/** An event may give a short name, such as PROGRA~1, or one that the runtime could not convert. */
const INEXACT_NAME = /~\d+(\.[^.]{1,3})?$|[\ufffd\p{Surrogate}]/u;

/** See the top of this file. */
export class RuntimeNotifier implements Notifier {
  readonly #clock: Clock;
  readonly #watches: SharedWatches;
  /** By the `keyOf` their paths. */
  readonly #listeners = new Map<string, Set<Listener>>();
  #burst = 0;
  #lastEventAt = 0;
  #rescan: { readonly at: number; cancel(): void } | undefined;

  constructor(backend: Backend) {
    this.#clock = backend.clock;
    this.#watches = new SharedWatches(backend.files, {
      onEvent: (): void => this.#count(),
      // With FSEvents a new watch starts late, and each new or ended one interrupts the others.
      onOpenOrClose: (): void => IS_MACOS ? this.#rescanLater() : undefined,
    });
  }

  watch(path: string, scope: Scope, listener: Listener): (() => void) | undefined {
    // Without a way to ask for less, each write in /tmp or a home directory would come here.
    if (scope === "names") return undefined;
    if (scope === "directory" && !this.#listeners.has(keyOf(dirName(path)))) return undefined;
    const take = (below: string | undefined, hint: Hint): void => {
      if (below === undefined || scope === "file") listener(undefined, hint);
      else if (below === ".") return;
      else if (WATCHES_TREES) this.#dispatch(path, below, hint);
      else listener(below, hint);
    };
    const isCovered = WATCHES_TREES && scope === "directory";
    const close = isCovered ? (): void => {} : this.#watches.watch(path, scope, take);
    if (!close) return undefined;
    const key = keyOf(path), listeners = this.#listeners.get(key) ?? new Set();
    this.#listeners.set(key, listeners.add(listener));
    return (): void => {
      if (!listeners.delete(listener)) return;
      if (listeners.size === 0) this.#listeners.delete(key);
      close();
    };
  }

  async idle(): Promise<void> {
    await this.#watches.idle();
    if (this.#listeners.size === 0) {
      this.#rescan?.cancel();
      this.#rescan = undefined;
    }
    // libuv ends its part in a later turn.
    await this.#clock.yieldToLoop();
  }

  /** Takes an event from the watch of a whole tree to the listeners of its directory. */
  #dispatch(root: string, below: string, hint: Hint): void {
    const names = namesOf(below), inexact = names.findIndex((name) => INEXACT_NAME.test(name));
    const directory = names.slice(0, inexact).reduce(joinPath, root);
    const name = inexact < 0 ? names.at(-1) : undefined;
    for (const listener of this.#listeners.get(keyOf(directory)) ?? []) listener(name, hint);
  }

  #count(): void {
    const now = this.#clock.monotonic();
    this.#burst = now - this.#lastEventAt < BURST_GAP ? this.#burst + 1 : 1;
    this.#lastEventAt = now;
    if (this.#burst >= BURST) this.#rescanLater();
    else if (IS_FRAGILE) this.#rescanLater(UNLIKELY);
  }

  #rescanLater(factor: number = 1): void {
    // A millisecond for each directory keeps scans from taking all the time in a large tree.
    const delay = factor * (RESCAN_DELAY + this.#listeners.size);
    const at = this.#clock.monotonic() + delay;
    if (this.#rescan && this.#rescan.at <= at) return;
    this.#rescan?.cancel();
    this.#rescan = {
      at,
      cancel: this.#clock.setTimer((): void => this.#rescanNow(), delay, false),
    };
  }

  #rescanNow(): void {
    this.#rescan = undefined;
    // What was lost may have told that a watch is dead. FSEvents goes by path, so its watches last.
    if (!IS_MACOS) return this.#watches.renew();
    for (const listeners of this.#listeners.values()) {
      for (const listener of listeners) listener(undefined, "name");
    }
  }
}

function keyOf(path: string): string {
  return WATCHES_TREES ? folded(normalize(path)) : normalize(path);
}
