// Workers check no permission, so they must get no part of a tree that Deno would refuse.

import { test } from "uvu";
import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { names, snapshot } from "../../support/copying.ts";
import { DENO, output, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const FILES = Array.from({ length: 400 }, (_, i) => `${i % 8}/${i % 3}/${i}`);
const tree = (top) => Object.fromEntries(FILES.map((name) => [`${top}/${name}`, "text"]));

for (const [backend, suffix] of [["ffi", ""], ["ffi", "Async"], ["wasi", ""], ["wasi", "Async"]]) {
  /** For each of `calls`, the codes and paths of its errors. A Worker is running by then. */
  const errorsOf = (root, flags, calls) => {
    const program = script(`import { open } from "underfoot";
      const u = open({ backend: "${backend}" }), results = [];
      await u.copyAsync("from", "out/warm", { glob: "0/**" });
      for (const [name, ...args] of ${JSON.stringify(calls)}) {
        const errors = [], onError = ({ code, path }) => errors.push(code + " " + path);
        if (name === "copy") args[2] = { ...args[2], onError };
        await (async () => await u[name + "${suffix}"](...args))().catch(onError);
        results.push(errors.sort());
      }
      console.log(JSON.stringify(results));`);
    return JSON.parse(
      output([DENO, "run", "--allow-ffi", "--allow-read", ...flags, program], { cwd: root }),
    );
  };

  test(`${backend} copy${suffix}: --allow-write=out changes nothing else, and makes no link`, () => {
    const root = tempTree({
      ...tree("from"),
      "from/7/2/link": link("/"),
      "out/": "",
      "other/file": "",
    });
    const outside =
      () => [snapshot(`${root}/from`), snapshot(`${root}/other`), names(root, { maxDepth: 1 })];
    const before = outside();
    const results = errorsOf(root, ["--allow-write=out"], [
      ["copy", "from", "out/to"],
      ["copy", "from", "new"],
      ["copy", "from", "out/../new"],
      ["copy", "from/0/0/0", "other/file", { overwrite: true }],
      ["move", "out/to", "new"],
      ["move", "from", "out/moved"],
      ["remove", "from", { recursive: true }],
    ]);
    assert.equal(results[0], ["EACCES out/to/7/2/link"]);
    assert.equal(
      results.map((errors) => errors.map((error) => error.slice(0, 6))),
      Array(7).fill(["EACCES"]),
    );
    assert.equal([outside(), names(`${root}/out/to`, { types: ["file", "symlink"] })], [
      before,
      FILES.toSorted(),
    ]);
  });

  test(`${backend} copy${suffix}: --deny-write holds deep inside a tree`, () => {
    const root = tempTree({ ...tree("from"), ...tree("old"), "out/": "" });
    const results = errorsOf(root, ["--allow-write", "--deny-write=out/to/7/1/7,old/7/1/7"], [
      ["copy", "from", "out/to"],
      ["move", "old/7/1/7", "out/moved"],
      ["remove", "old", { recursive: true }],
    ]);
    assert.equal(
      results.map((errors) => errors.map((error) => error.slice(0, 6))),
      Array(3).fill(["EACCES"]),
    );
    assert.equal([u.exists(`${root}/out/to/7/1/7`), u.exists(`${root}/old/7/1/7`)], [false, true]);
  });

  test(`${backend} copy${suffix}: without --allow-all, /proc stays closed`, () => {
    const root = tempTree({ ...tree("from"), "out/": "", proc: link("/proc") });
    const results = errorsOf(root, ["--allow-write"], [
      ["copy", "/proc/version", "out/a"],
      ["copy", "proc/version", "out/b"],
      ["copy", "/proc/sys/kernel/random", "out/c"],
      ["copy", "proc/sys/kernel/random", "out/d"],
    ]);
    assert.equal(names(`${root}/out`, { types: ["file"], exclude: "warm" }), []);
    for (const errors of results) assert.match(errors[0], /^EACCES/);
  });
}

test.run();
