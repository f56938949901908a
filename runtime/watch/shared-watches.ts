// The runtime's watches, one for each real path. Asking the runtime twice would not do: Deno gives
// the watch that it has for the path, even if that is of a directory which is gone.

import { ifPossible } from "../../src/sys/errors.ts";
import { CWD, type FileReader } from "../../src/sys/files.ts";
import type { Hint, Listener, Scope } from "../../src/sys/notifier.ts";
import { type Close, watchablePath, WATCHES_TREES, watchNatively } from "./native.ts";

interface Shared {
  readonly real: string;
  /** Which file it is of. */
  readonly id: string;
  readonly listeners: Set<Listener>;
  /** Set while it is open. */
  close?: Close;
  /** Set while the runtime is letting go of it. */
  ending?: Promise<void>;
}

/** What the owner of the watches is told. */
export interface Observer {
  onEvent(): void;
  onOpenOrClose(): void;
}

/** See the top of this file. */
export class SharedWatches {
  readonly #files: FileReader;
  readonly #observer: Observer;
  readonly #byPath = new Map<string, Shared>();
  /** On Linux. Two paths to one file get one watch from inotify, which libuv then mixes up. */
  readonly #byId = new Map<string, Shared>();
  readonly #maybeUnused = new Set<Shared>();

  constructor(files: FileReader, observer: Observer) {
    this.#files = files;
    this.#observer = observer;
  }

  /** As `Notifier.watch`, but the listener gets a path from `path`, which is `.` for that itself. */
  watch(path: string, scope: Scope, listener: Listener): (() => void) | undefined {
    const real = watchablePath(path), id = real && this.#idOf(path, scope);
    if (!real || !id) return undefined;
    const old = this.#byPath.get(real), alias = this.#byId.get(id);
    if (old && old.id !== id) this.#end(old);
    if (alias && alias !== old && alias.listeners.size === 0) this.#end(alias);
    if (old?.ending) {
      let isWanted = true;
      old.ending.then((): void => isWanted ? listener(undefined, "name") : undefined);
      return (): void => void (isWanted = false);
    }
    const shared = this.#byPath.get(real) ?? this.#open(real, id, scope);
    if (!shared) return undefined;
    shared.listeners.add(listener);
    return (): void => {
      shared.listeners.delete(listener);
      // Not at once, since a scan sets each watch again.
      if (this.#maybeUnused.size === 0) queueMicrotask((): void => this.#sweep());
      this.#maybeUnused.add(shared);
    };
  }

  /** Ends every watch, so that each listener sets a new one. */
  renew(): void {
    for (const shared of [...this.#byPath.values()]) this.#end(shared);
  }

  /** As `Notifier.idle`. */
  async idle(): Promise<void> {
    this.#sweep();
    await Promise.all(Array.from(this.#byPath.values(), ({ ending }: Shared) => ending));
  }

  #idOf(path: string, scope: Scope): string | undefined {
    const info = ifPossible(() => this.#files.stat(CWD, path, scope !== "directory"));
    const isFit = info && (info.type === "directory") === (scope !== "file");
    return isFit ? `${info.type} ${info.dev} ${info.ino}` : undefined;
  }

  #open(real: string, id: string, scope: Scope): Shared | undefined {
    if (this.#byId.has(id)) return undefined;
    const shared: Shared = { real, id, listeners: new Set() };
    const recursive = WATCHES_TREES && scope !== "file";
    shared.close = watchNatively(real, recursive, (below: string | undefined, hint: Hint): void => {
      if (!shared.close) return;
      this.#observer.onEvent();
      // The watch may have gone with its file, and a new file can have the same id.
      if (below === undefined || (below === "." && hint === "name")) this.#end(shared);
      else for (const listener of shared.listeners) listener(below, hint);
    });
    if (!shared.close) return undefined;
    this.#byPath.set(real, shared);
    if (!WATCHES_TREES) this.#byId.set(id, shared);
    this.#observer.onOpenOrClose();
    if (this.#idOf(real, scope) === id) return shared;
    this.#end(shared);
  }

  #sweep(): void {
    for (const shared of this.#maybeUnused) if (shared.listeners.size === 0) this.#end(shared);
    this.#maybeUnused.clear();
  }

  #end(shared: Shared): void {
    const { real, id, listeners, close } = shared;
    if (!close) return;
    const forget = (): void => {
      this.#byPath.delete(real);
      this.#byId.delete(id);
    };
    shared.close = undefined;
    shared.ending = close()?.then(forget);
    if (!shared.ending) forget();
    this.#observer.onOpenOrClose();
    for (const listener of listeners) listener(undefined, "name");
  }
}
