// A watcher together with the listing that its changes add up to. It needs nothing from node:*.

import * as assert from "uvu/assert";
import { fileInfo, walk } from "../../facade/dir.ts";
import { watch } from "../../facade/watch.ts";
import { sleep } from "../../src/sys/clock.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { toPath } from "../../src/sys/path.ts";
import { clock } from "./env.ts";

const PATIENCE = 60_000;
const open = new Set();

/** Each path that a watcher with these options is to know, with its type. */
export function listing(roots, { glob, exclude, dot, caseInsensitive, gitignore } = {}) {
  const options = { glob, exclude, dot, caseInsensitive, gitignore, onError() {} };
  return new Map(
    [roots].flat().map(toPath).flatMap((root) => {
      const type = ifPossible(() => fileInfo(root, { followSymlinks: true }).type);
      if (type !== "directory") return type ? [[root, type]] : [];
      return Array.from(walk(root, options), ({ path, type }) => [path, type]);
    }),
  );
}

export async function until(condition, what = () => String(condition)) {
  for (const start = clock.monotonic(); !condition(); await sleep(clock, 10)) {
    if (clock.monotonic() - start > PATIENCE) throw new Error(`Waited in vain for ${what()}`);
  }
}

/** Starts a watcher and reads it. Each change must fit the listing so far. */
export async function observe(roots, options = {}) {
  const watcher = await watch(roots, options), known = listing(roots, options);
  const batches = [], prefix = typeof roots === "string" ? `${roots}/` : "";
  const short = (path) => path.startsWith(prefix) ? path.slice(prefix.length) : path;
  let failure;
  const reading = (async () => {
    for await (const changes of watcher) {
      assert.ok(changes.length > 0, "a batch is not empty");
      for (const { kind, path, type } of changes) {
        assert.is(known.get(path), kind === "create" ? undefined : type, `${kind} ${path}`);
        if (kind === "remove") known.delete(path);
        else known.set(path, type);
      }
      batches.push(changes.map(({ kind, path }) => `${kind} ${short(path)}`));
    }
  })().catch((error) => failure = error);
  const wait = (condition, what) =>
    until(() => {
      if (failure) throw failure;
      return condition();
    }, what);
  const differences = () => {
    const now = listing(roots, options);
    return [...new Set([...now.keys(), ...known.keys()])]
      .filter((path) => now.get(path) !== known.get(path))
      .map((path) => `${short(path)}: known as ${known.get(path)}, is ${now.get(path)}`);
  };
  const observer = {
    watcher,
    known,
    /** Those not yet taken. Each line is "KIND PATH", from the root if there is only one. */
    batches,
    /** Waits for a batch. */
    async next() {
      await wait(() => batches.length > 0, () => "a batch");
      return batches.shift();
    },
    /** Waits until the changes add up to a new listing and include `lines`, and takes them all. */
    async settled(...lines) {
      const missing = () => {
        const seen = new Set(batches.flat());
        return lines.filter((line) => !seen.has(line));
      };
      await wait(
        () => missing().length === 0 && differences().length === 0,
        () => [...missing(), ...differences()].slice(0, 20).join("; "),
      );
      return batches.splice(0).flat();
    },
    async close() {
      open.delete(observer);
      await watcher.close();
      await reading;
      if (failure) throw failure;
    },
  };
  open.add(observer);
  return observer;
}

/** For `test.after.each`. */
export async function closeAll() {
  await Promise.allSettled([...open].map((observer) => observer.close()));
}
