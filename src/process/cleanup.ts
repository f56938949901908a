// `cleanup: true`. Each job's processes get a marker in their environment. One watcher for all jobs
// waits on a pipe from this thread, which closes however we end. To end one job sooner, we run
// another watcher whose input is already at its end. See ../sys/process/watcher-script.ts.

import { IS_WINDOWS } from "../sys/platform.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Launched, Plan, Spawner, Stage } from "../sys/process/spawn.ts";
import { rootLine, type Tell, watcherStage } from "../sys/process/watcher.ts";
import type { JobPlan } from "./plan.ts";

/** How long after `killAfter` a watcher is given up. Reading /proc can hang on a dead file server. */
const MAX_OVERTIME = 10_000;

/** The milliseconds that a sweep waits for company, for each one that is running. */
const BATCH_DELAY = 20;
/** A stopped process handles no signal. */
const SIGNALS = ["TERM", "CONT"];

/** What ends one job's descendants. */
export interface Cleanup {
  /** What to launch in place of the job's own plan. */
  readonly plan: Plan;
  onLaunch(launched: Launched): void;
  onExit(stage: number): void;
  /** Ends the whole tree, and then calls `done`. Absent where a kill does that by itself. */
  sweep?(loop: Spawner, done: (error?: unknown) => void): void;
}

/** The cleanup of a job that is about to be launched. Throws if it cannot be had here. */
export function cleanupOf(backend: ProcessBackend, job: JobPlan, blocking: boolean): Cleanup {
  return IS_WINDOWS ? onWindows(backend, job) : onUnix(backend, job, blocking);
}

/** The watcher that waits for our end. */
class ExitWatcher {
  /** How the names of this thread's markers start. */
  readonly prefix: string;
  readonly #backend: ProcessBackend;
  readonly #roots = new Set<number>();
  #tell: Tell;
  #killAfter = 0;

  constructor(backend: ProcessBackend) {
    const random = new Uint8Array(8);
    backend.process.random(random);
    const id = Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
    this.prefix = `UNDERFOOT_JOB_${id}_`;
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
    const marker = `${this.prefix}[0-9]`, roots = [...this.#roots], killAfter = this.#killAfter;
    return this.#backend.startWatcher(watcherStage({ marker, roots, signals: SIGNALS, killAfter }));
  }
}

/** A job that is to be ended. */
interface Sweep {
  readonly number: number;
  /** The ids of its stages that have not been reaped. */
  readonly running: ReadonlyMap<number, number>;
  done(error?: unknown): void;
}

let exitWatcher: ExitWatcher | undefined, lastJob = 0, runningSweeps = 0;
/** The sweeps that wait to run together, by their signals and `killAfter`. */
const batches = new Map<string, Sweep[]>();

function onUnix(backend: ProcessBackend, job: JobPlan, blocking: boolean): Cleanup {
  const { plan, killAfter } = job, watcher = exitWatcher ??= new ExitWatcher(backend);
  // A name of its own, so that a job inside a job has both markers.
  const number = ++lastJob, name = watcher.prefix + number, running = new Map<number, number>();
  const mark = (stage: Stage): Stage => ({ ...stage, env: new Map(stage.env).set(name, "1") });
  // Once a stage is reaped, its id may become another process's.
  const forget = (stage: number): void => {
    if (running.has(stage)) watcher.remove(running.get(stage)!);
    running.delete(stage);
  };
  return {
    plan: { ...plan, stages: plan.stages.map(mark), isWatched: true },

    onLaunch(launched: Launched): void {
      // The fallback has no pid for a stage that failed to start.
      launched.pids.forEach((pid: number, stage: number) => pid > 0 && running.set(stage, pid));
      launched.onEarlyReap = forget;
      for (const pid of running.values()) watcher.add(pid, killAfter);
    },

    onExit: forget,

    // A sweep looks at every process, so one for each of many jobs would take quadratic time.
    sweep(loop: Spawner, done: Sweep["done"]): void {
      const sweep = { number, running, done }, key = `${!plan.pty} ${killAfter}`;
      if (blocking || runningSweeps === 0) return runSweeps(loop, job, [sweep]);
      if (batches.has(key)) return void batches.get(key)!.push(sweep);
      const batch = [sweep];
      batches.set(key, batch);
      loop.setTimer((): void => {
        batches.delete(key);
        runSweeps(loop, job, batch);
      }, BATCH_DELAY * runningSweeps);
    },
  };
}

function runSweeps(loop: Spawner, { plan, killAfter }: JobPlan, batch: readonly Sweep[]): void {
  const stage = watcherStage({
    marker: `${exitWatcher!.prefix}(${batch.map(({ number }: Sweep) => number).join("|")})=`,
    roots: batch.flatMap(({ running }: Sweep) => [...running.values()]),
    // An interactive shell ignores SIGTERM.
    signals: plan.pty ? ["HUP", ...SIGNALS] : SIGNALS,
    killAfter,
  });
  try {
    // In a group of its own, it is spared a Ctrl-C or a kill that is meant for ours.
    const launched = loop.launch({ stages: [stage], pipes: [], group: true }, (): void => {
      runningSweeps--;
      cancel();
      launched.close();
      for (const { done } of batch) done();
    });
    const cancel = loop.setTimer(() => launched.kill("SIGKILL"), killAfter + MAX_OVERTIME);
    runningSweeps++;
  } catch (error) {
    for (const { done } of batch) done(error);
  }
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
