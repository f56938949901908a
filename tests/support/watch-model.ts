// The watcher's promise, checked against random changes. Each seed has several short rounds with a
// check after each, since a later change would often repair what a lost event left wrong.

import * as assert from "uvu/assert";
import { cmd } from "../../facade/process.ts";
import { withWatch } from "../../runtime/with-watch.ts";
import { sleep } from "../../src/sys/clock.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import { readFile } from "../../src/sys/read-file.ts";
import { watch } from "../../src/watch/watcher.ts";
import { backend, clock, files } from "./env.ts";
import { seeded } from "./random.ts";
import { IS_MACOS } from "./test.ts";
import { tempTree } from "./tree.ts";
import { listing, until } from "./watch.ts";
import { OPERATOR } from "./watch-operator.ts";
import { Planner, ROOT, SECOND_ROOT } from "./watch-steps.ts";

const ROUNDS = 8, SIDE_BY_SIDE = 4;
const GLOBS = ["**/*.txt", "{a,b}/**", "*/*", ["**/a", "**/b/*.{txt,log}"]];
const EXCLUDES = ["**/skip", "**/*.log", ["a/b", "**/.dot"]];

/** As `checkSeeds`, with the changes made by a child process. */
export async function checkSeedsWithChild(count: number) {
  const program = `${tempTree({ "operator.cjs": OPERATOR })}/operator.cjs`;
  // The libraries for Bun on musl are not for Node.
  await using operator = cmd(backend.process.env("TEST_NODE") ?? "node", program)
    .with({ env: { LD_LIBRARY_PATH: undefined } }).redirect({ 0: "pipe" }).spawn();
  const input = operator.stdin.getWriter();
  await checkSeeds(count, (order) => input.write(`${JSON.stringify(order)}\n`));
}

/** Checks `count` seeds, or those of WATCH_SEEDS=FIRST-LAST. `send` starts on an order. */
export async function checkSeeds(count: number, send: (order) => unknown) {
  const range = backend.process.env("WATCH_SEEDS")?.split("-").map(Number) ?? [1, count];
  const failures = [];
  let next = range[0];
  await Promise.all(Array.from({ length: SIDE_BY_SIDE }, async () => {
    while (next <= range.at(-1) && failures.length === 0) {
      await checkSeed(next++, send).catch((error) => failures.push(error));
    }
  }));
  if (failures.length > 0) throw failures[0];
}

async function checkSeed(seed: number, send) {
  const random = seeded(seed), { chance, pick } = random, planner = new Planner(random);
  // Where macOS is imitated, the first of these ignores case.
  const name = pick(["top.apfs", "top"]), top = `${tempTree({ [`${name}/`]: "" })}/${name}`;
  const roots = (chance(0.3) ? [ROOT, SECOND_ROOT] : [ROOT]).map((root) => `${top}/${root}`);
  const filters = {
    ...chance(0.3) && { glob: pick(GLOBS), dot: chance(0.5), caseInsensitive: chance(0.3) },
    ...chance(0.3) && { exclude: pick(EXCLUDES) },
    ...chance(0.5) && { gitignore: true },
  };
  const options = { ...filters, debounce: pick([0, 0, 5, 20, 50]), poll: chance(0.15) && 15 };
  const readerPause = pick([0, 0, 0, 80]), log = [];
  let orders = 0, mirror;
  const take = async (steps) => {
    const done = `done-${orders++}`;
    log.push(JSON.stringify(steps));
    await send({ top, steps: [...steps, ["mkdir", done]] });
    await until(
      () => ifPossible(() => files.stat(CWD, `${top}/${done}`, false)),
      () => "the steps",
    );
  };
  try {
    await take(planner.first());
    mirror = await startMirror(roots, options, readerPause);
    for (let round = 0; round < ROUNDS; round++) {
      const { steps, returned } = planner.round();
      await take(steps);
      // While such a file was away, the mirror may have read another; and it has not changed.
      for (const path of returned) mirror.reread(`${top}/${path}`);
      await mirror.agrees();
    }
    // Last, because from now on changes cause rescans, which would hide lost events.
    if (Object.keys(filters).length === 0 && chance(0.5)) {
      await take(planner.hardLink());
      await mirror.agrees();
    }
  } catch (error) {
    const facts = JSON.stringify({ seed, roots, ...options, readerPause, round: log.length - 1 });
    throw new Error(`${error.message}\n${facts}\n${log.slice(-2).join("\n")}`, { cause: error });
  } finally {
    await mirror?.close();
  }
}

function contentsOf(path: string, type: string) {
  if (type === "symlink") return ifPossible(() => files.readLink(CWD, path));
  return type === "file" ? ifPossible(() => decodeName(readFile(files, CWD, path, 2 ** 16))) : "";
}

/** The backend, and the directories whose last watch it refused. Those are polled. */
function notingRefusals() {
  const real = withWatch(backend), refused = new Set();
  // There each new watch makes its notifier rescan, so one seed would hide what another lost.
  if (IS_MACOS) real.notifier = new real.notifier.constructor(backend);
  const notifier = real.notifier && {
    idle: () => real.notifier.idle?.(),
    watch(path, scope, listener) {
      if (scope === "root" || scope === "directory") refused.add(path);
      const close = real.notifier.watch(path, scope, listener);
      if (!close) return undefined;
      if (scope === "root" || scope === "directory") refused.delete(path);
      return close;
    },
  };
  return { backend: { ...real, notifier }, refused };
}

/** A copy in memory, which reads an entry only when the watcher reports it. */
async function startMirror(roots: string[], options, pause: number) {
  const { backend, refused } = notingRefusals(), watcher = await watch(backend, roots, options);
  const entry = (path, type) => ({ type, contents: contentsOf(path, type) });
  const readAll = () =>
    new Map(Array.from(listing(roots, options), ([path, type]) => [path, entry(path, type)]));
  const copy = readAll();
  let failure;
  const reading = (async () => {
    for await (const changes of watcher) {
      assert.ok(changes.length > 0, "a batch is not empty");
      for (const { kind, path, type } of changes) {
        const known = copy.get(path)?.type;
        assert.is(known, kind === "create" ? undefined : type, `${kind} ${type} ${path}: ${known}`);
        assert.not(kind === "modify" && type === "directory", `${kind} ${type} ${path}`);
        if (kind === "remove") copy.delete(path);
        else copy.set(path, entry(path, type));
      }
      if (pause > 0) await sleep(clock, pause);
    }
  })().catch((error) => failure = error);
  return {
    reread(path: string) {
      if (copy.has(path)) copy.set(path, entry(path, copy.get(path).type));
    },
    /** Waits until the copy equals the disk, and no directory is polled for want of a watch. */
    async agrees() {
      const real = readAll(), shown = (map, path) => JSON.stringify(map.get(path));
      const faults = () => [
        ...[...new Set([...real.keys(), ...copy.keys()])]
          .filter((path) => shown(real, path) !== shown(copy, path))
          .map((path) => `${path}: known as ${shown(copy, path)}, is ${shown(real, path)}`),
        ...[...refused].filter(isWanted).map((path) => `${path}: not watched`),
      ];
      const isWanted = (path) =>
        roots.includes(path)
          ? ifPossible(() => files.stat(CWD, path, true))
          : [...real.keys()].some((other) => other.startsWith(`${path}/`));
      await until(() => failure || faults().length === 0, () => `\n${faults().join("\n")}`);
      if (failure) throw failure;
    },
    async close() {
      await watcher.close();
      await reading;
    },
  };
}
