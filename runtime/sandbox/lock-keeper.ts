// Follows a script's notices about its dot-locks, and marks those of dead holders. A notice is not
// trusted: it can only have us look at a file that the script may write itself.

import type { LockBackend } from "../../src/lock/backend.ts";
import { markIfEnded } from "../../src/lock/ended.ts";
import { openRoot } from "../../src/files/root.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { joinPath } from "../../src/sys/path.ts";
import { realPath } from "../../src/sys/real-path.ts";
import { NOTICES } from "../../wasm/component/launch.ts";
import { type Grant, grantOf } from "./settings.ts";

/** The most characters of paths to remember. Further locks are left as under plain wasmtime. */
const MAX_REMEMBERED = 2 ** 22;

/** The locks of one run. */
export class LockKeeper {
  readonly #backend: LockBackend;
  readonly #grants: readonly Grant[];
  /** How many attempts and locks each path has. */
  readonly #counts = new Map<string, number>();
  #remembered = 0;

  constructor(backend: LockBackend, grants: readonly Grant[]) {
    this.#backend = backend;
    this.#grants = grants;
  }

  notice(sign: string, path: string): void {
    if (sign === NOTICES.busy) return this.#mark(path);
    const before = this.#counts.get(path) ?? 0;
    const count = before + (sign === NOTICES.taking ? 1 : -1);
    if (before === 0 && (count < 0 || this.#remembered > MAX_REMEMBERED)) return;
    if (before === 0 || count === 0) this.#remembered += (count - before) * path.length;
    if (count > 0) this.#counts.set(path, count);
    else this.#counts.delete(path);
  }

  /** To be called once wasmtime is gone. */
  end(run: string): void {
    for (const path of this.#counts.keys()) this.#mark(path, run);
  }

  /** `path` is from one of the directories. Marking is safe in any, so it is not told which. */
  #mark(path: string, endedRun?: string): void {
    for (const grant of this.#grants) {
      const real = ifPossible(() => realPath(this.#backend, joinPath(grant.path, path)));
      if (real === undefined || grantOf(this.#grants, real)?.readOnly !== false) continue;
      const root = ifPossible(() => openRoot(this.#backend, grant.path));
      try {
        if (root) markIfEnded(root, path, endedRun);
      } finally {
        root?.confinement.close();
      }
    }
  }
}
