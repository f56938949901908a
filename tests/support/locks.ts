// What the lock tests share. Nothing here needs node:*.

import * as lock from "../../facade/lock.ts";
import { decodeName, readDir } from "../../mod.ts";
import { BACKEND } from "../../runtime/binding.ts";
import { sleep } from "../../src/sys/clock.ts";
import { ifPossible, SysError } from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";
import { readFile } from "../../src/sys/read-file.ts";
import { backend, clock, files } from "./env.ts";
import { setTimes, tempTree, type TreeSpec } from "./tree.ts";

export const HOUR = 3_600_000;

/** A new directory, a target in it, and that target's lock file. */
export function place(spec: TreeSpec = {}) {
  const root = tempTree(spec);
  return { root, target: `${root}/mbox`, path: `${root}/mbox.lock` };
}

export const namesIn = (root: string) => Array.from(readDir(root), ({ name }) => name).sort();
export const textOf = (path: string) => decodeName(readFile(files, CWD, path, 2 ** 20));

/** Dates a file this many milliseconds back. */
export function backdate(path: string, age: number) {
  setTimes(path, BigInt(Math.floor(clock.now() - age)) * 1_000_000n);
}

/** A lock file of a holder on another machine. */
export const remoteLock = (refresh: number) =>
  `77\nunderfoot-lock 1\ntoken=abc\nrefresh=${refresh}\nhost=far\nboot=other\nflock=1\n`;

/**
 * The lock functions on the real backend with some of its calls replaced. `locks` replaces C
 * functions, and if null takes the kernel's locks away. With `process`, even an empty one, they act as another thread would.
 */
export function altered(
  changes: Partial<Record<"files" | "clock" | "process" | "locks", object | null>>,
) {
  const over = (real, replaced = {}) =>
    new Proxy({}, {
      get(_, name) {
        if (name in replaced) return replaced[name];
        return typeof real[name] === "function" ? real[name].bind(real) : real[name];
      },
    });
  const { libc } = backend;
  const bindLazily = (table) => over(libc.bindLazily(table), changes.locks);
  return {
    ...lock,
    [BACKEND]: {
      ...backend,
      platform: changes.locks === null ? "wasi" : backend.platform,
      libc: libc && over(libc, { bindLazily }),
      files: over(files, changes.files),
      clock: over(clock, changes.clock),
      process: changes.process ? over(backend.process, changes.process) : backend.process,
    },
  };
}

/** How many waiters stand in the queues in `root`. */
export function queued(root: string) {
  const queues = namesIn(root).filter((name) => name.endsWith(".queue"));
  return queues.flatMap((name) => ifPossible(() => namesIn(`${root}/${name}`)) ?? []).length;
}

/** Waits until `condition()` is true. */
export async function eventually(condition: () => unknown) {
  for (const start = clock.monotonic(); !condition(); await sleep(clock, 2)) {
    if (clock.monotonic() - start > 120_000) throw new Error(`Waited in vain for ${condition}`);
  }
}

/** A clock that moves only in `sleepSync`, and then calls `onPause(time)`. */
export function steppedClock(onPause = (_time) => {}) {
  let time = 0;
  const pauses = [];
  return {
    pauses,
    monotonic: () => time,
    sleepSync(duration) {
      pauses.push(duration);
      onPause(time += duration);
    },
  };
}

export const failing = (code: string) => () => {
  throw new SysError(code, "call");
};
