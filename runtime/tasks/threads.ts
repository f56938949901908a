// Decides for one operation which of its calls go to Workers, and when those are worth starting.

import { isTestRun } from "../../ffi/deno.ts";
import type { Libc } from "../../ffi/linux/libc.ts";
import { spareDescriptors } from "../../ffi/linux/pool/limits.ts";
import type { Pool } from "../../ffi/linux/pool/pool.ts";
import { CELL } from "../../ffi/linux/pool/shared.ts";
import { START_COST } from "../../ffi/linux/pool/workers.ts";
import type { Backend } from "../../src/sys/backend.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { type Dir, pathIn } from "../../src/sys/files.ts";
import { joinPath } from "../../src/sys/path.ts";
import type { Outcome, TaskThreads } from "../../src/sys/scheduler.ts";
import type { Call, Task } from "../../src/sys/steps.ts";
import { Dispatcher, threadsForTasks } from "./dispatcher.ts";

/** How long a blocking operation works alone even if Workers are there, in milliseconds. */
const WARM_AFTER = 1;
/** How many descriptors must be spare to work in several directories at once. */
const MIN_SPARE_TO_FORK = 200;

/** How many tasks a blocking operation keeps waiting. It does the others itself. */
const QUEUED_PER_WORKER = 6;

let shared: Dispatcher | undefined;

/** `TaskThreads` on the pool. */
export class PoolThreads implements TaskThreads {
  readonly #libc: Libc;
  readonly #backend: Backend;
  readonly #isAsync: boolean;
  readonly #start: number;
  /** Null if there can be none. */
  #pool: Pool | null | undefined;
  #mayFork: boolean | undefined;

  constructor(libc: Libc, backend: Backend, isAsync: boolean) {
    this.#libc = libc;
    this.#backend = backend;
    this.#isAsync = isAsync;
    this.#start = backend.clock.monotonic();
  }

  wantsMore(): boolean {
    const time = this.#backend.clock.monotonic() - this.#start, wanted = threadsForTasks() - 1;
    if (this.#mayFork === false || (!this.#isAsync && (time < WARM_AFTER || wanted === 0))) {
      return false;
    }
    const workers = this.#acquire()?.workers;
    if (!workers || !(this.#mayFork ??= spareDescriptors(shared!.host) >= MIN_SPARE_TO_FORK)) {
      return false;
    }
    if (this.#isAsync) return true;
    if (time > START_COST.after * 2 * (workers.count + 1)) {
      workers.grow(Math.min(workers.count + 1, wanted), shared!.host);
    }
    return workers.ready > 0;
  }

  send(call: Call, done: (outcome: Outcome) => void): boolean {
    if (!this.#isAsync && !((call.task as Task).isBulk && this.#isQueueShort())) return false;
    if (startsWorkerForOneChunk(call)) return false;
    if (!this.#needsNoChecks(call) || !this.#acquire()) return false;
    shared!.add({ call, backend: this.#backend, helper: this.#isAsync ? undefined : this, done });
    return true;
  }

  help(): void {
    shared!.help(this);
  }

  close(): void {
    if (this.#pool) shared!.release();
  }

  #acquire(): Pool | null {
    if (this.#pool !== undefined) return this.#pool;
    try {
      return this.#pool = (shared ??= new Dispatcher(this.#libc, this.#backend.clock)).acquire();
    } catch {
      // There is no shared memory.
      return this.#pool = null;
    }
  }

  #isQueueShort(): boolean {
    const { cells, workers } = this.#pool!;
    return cells[CELL.QUEUED] < QUEUED_PER_WORKER * workers.count;
  }

  /** A Worker checks nothing, so it gets a call on a name only if Deno allows all that it could do. */
  #needsNoChecks({ task, args }: Call): boolean {
    const libc = this.#libc, root = this.#backend.confinement?.data.mounts[0].dir;
    return args.every((arg: unknown, index: number): boolean => {
      const at = arg as Dir | undefined, name = args[index + 1];
      if (at?.prefix === undefined) return true;
      const path = joinPath(root?.prefix ?? "", pathIn(at, typeof name === "string" ? name : ""));
      const { cwd } = root ?? at;
      return ifPossible((): true => {
        if (!(task as Task).onlyReads) libc.checkWrite("task", path, "link", cwd);
        libc.checkRead("task", path, true, cwd);
        return true;
      }) ?? false;
    });
  }
}

/** In `deno test` no Worker outlives its operation, and to a stream each chunk is one. */
function startsWorkerForOneChunk({ task, args }: Call): boolean {
  const isChunk = task === "write" || (task === "read" && args[2] !== undefined);
  return isChunk && "Deno" in globalThis && isTestRun();
}
