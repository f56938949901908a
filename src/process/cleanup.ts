// `cleanup: true`. Each job's processes get a marker in their environment. One watcher for all jobs
// waits on a pipe from this thread, which closes however we end. To end one job sooner, we run
// another watcher whose input is already at its end. See ../sys/process/watcher.ts.

import { IS_WINDOWS } from "../sys/platform.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Launched, Plan, Spawner, Stage } from "../sys/process/spawn.ts";
import { MARKER, rootLine, type Tell, watcherStage } from "../sys/process/watcher.ts";
import type { JobPlan } from "./plan.ts";

/** How long after `killAfter` a watcher is given up. Reading /proc can hang on a dead file server. */
const MAX_OVERTIME = 10_000;

/** What ends one job's descendants. */
export interface Cleanup {
  /** What to launch in place of the job's own plan. */
  readonly plan: Plan;
  onLaunch(launched: Launched): void;
  onExit(stage: number): void;
  /** Ends the whole tree, and then calls `done`. Absent where a kill does that by itself. */
  sweep?(loop: Spawner, done: () => void): void;
}

/** The cleanup of a job that is about to be launched. Throws if it cannot be had here. */
export function cleanupOf(backend: ProcessBackend, job: JobPlan): Cleanup {
  return IS_WINDOWS ? onWindows(backend, job) : onUnix(backend, job);
}

/** The watcher that waits for our end. */
class ExitWatcher {
  readonly id: string;
  readonly #backend: ProcessBackend;
  readonly #roots = new Set<number>();
  #tell: Tell;
  #killAfter = 0;

  constructor(backend: ProcessBackend) {
    const random = new Uint8Array(8);
    backend.process.random(random);
    this.id = `${Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("")}_`;
    this.#backend = backend;
    this.#tell = this.#start();
  }

  add(pid: number, killAfter: number): void {
    this.#killAfter = this.#roots.size > 0 ? Math.max(this.#killAfter, killAfter) : killAfter;
    this.#roots.add(pid);
    // Somebody may have killed it.
    if (!this.#tell(rootLine(pid, this.#killAfter))) this.#tell = this.#start();
  }

  remove(pid: number): void {
    this.#roots.delete(pid);
    this.#tell(rootLine(pid));
  }

  #start(): Tell {
    const tree = { id: this.id, roots: [...this.#roots], killAfter: this.#killAfter };
    return this.#backend.startWatcher(watcherStage({ ...tree, signals: ["TERM", "CONT"] }));
  }
}

let exitWatcher: ExitWatcher | undefined, lastJob = 0;

function onUnix(backend: ProcessBackend, { plan, killAfter }: JobPlan): Cleanup {
  const watcher = exitWatcher ??= new ExitWatcher(backend), id = `${watcher.id}${++lastJob}`;
  // A name of its own, so that a job inside a job has both markers.
  const mark = (stage: Stage): Stage => ({
    ...stage,
    env: new Map(stage.env).set(MARKER + id, "1"),
  });
  const running = new Map<number, number>();
  return {
    plan: { ...plan, stages: plan.stages.map(mark), isWatched: true },

    onLaunch({ pids }: Launched): void {
      // The fallback has no pid for a stage that failed to start.
      pids.forEach((pid: number, stage: number) => pid > 0 && running.set(stage, pid));
      for (const pid of running.values()) watcher.add(pid, killAfter);
    },

    onExit(stage: number): void {
      if (running.has(stage)) watcher.remove(running.get(stage)!);
      running.delete(stage);
    },

    sweep(loop: Spawner, done: () => void): void {
      // An interactive shell ignores SIGTERM, and a stopped process handles no signal.
      const signals = plan.pty ? ["TERM", "HUP", "CONT"] : ["TERM", "CONT"];
      const stage = watcherStage({
        id: `${id}=`,
        roots: [...running.values()],
        signals,
        killAfter,
      });
      // In a group of its own, it is spared a Ctrl-C or a kill that is meant for ours.
      const launched = loop.launch({ stages: [stage], pipes: [], group: true }, (): void => {
        cancel();
        launched.close();
        done();
      });
      const cancel = loop.setTimer(() => launched.kill("SIGKILL"), killAfter + MAX_OVERTIME);
    },
  };
}

/**
 * A group's kill ends a tree there. No watcher could do it after our end: Windows then ends our
 * children at once, and the way to their descendants goes with them.
 */
function onWindows({ process }: ProcessBackend, { plan }: JobPlan): Cleanup {
  let running = plan.stages.length, forget: () => void;
  return {
    plan: { ...plan, group: true },
    onLaunch(launched: Launched): void {
      forget = process.onExit(() => launched.kill("SIGKILL"));
    },
    onExit(): void {
      if (--running === 0) forget();
    },
  };
}
