// What only shows to a user whom permissions bind.

import { chmodSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { seeded } from "../../support/random.ts";
import { output, script, unprivileged } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const { as, runner, root: source } = unprivileged();
const BACKENDS = ["ffi", "wasi"];

/** The value of `expression` for that user, in which `u` is the API. */
function evaluate(backend: string, expression: string, before = as) {
  const text = `import { open } from "underfoot";
    const u = open({ backend: "${backend}" });
    console.log(JSON.stringify(${expression}));`;
  return JSON.parse(output([...before, ...runner, script(text, source)]));
}

/** Files and directories of any mode, that the user owns, shares a group with, or neither. */
function randomPaths(seed: number) {
  const random = seeded(seed), spec = {};
  for (let i = 0; i < 40; i++) Object.assign(spec, { [`d${i}/f`]: "", [`l${i}`]: link(`d${i}/f`) });
  const root = tempTree(spec), paths = [], owners = { "65534:0": [], "0:65534": [], "0:0": [] };
  for (let i = 0; i < 40; i++) {
    for (const path of [`${root}/d${i}/f`, `${root}/d${i}`]) {
      chmodSync(path, random.int(0o1000));
      owners[random.pick(Object.keys(owners))].push(path);
      paths.push(path);
    }
    paths.push(`${root}/l${i}`, `${root}/d${i}/f/below`);
  }
  if (process.getuid() === 0) {
    for (const [owner, owned] of Object.entries(owners)) output(["chown", owner, ...owned]);
  }
  return paths;
}

test("the checks answer as test -e, -r, -w and -x do", () => {
  const paths = randomPaths(1);
  const loop = 'for p; do for t in e r w x; do test -$t "$p" && printf $t; done; echo; done';
  const expected = output([...as, "bash", "-c", loop, "-", ...paths]).split("\n").slice(0, -1);
  assert.ok(new Set(expected).size === 9);
  for (const backend of BACKENDS) {
    const checks = "[u.exists, u.isReadable, u.isWritable, u.isExecutable]";
    const letters = `(p) => ${checks}.map((check, i) => check(p) ? "erwx"[i] : "").join("")`;
    assert.equal(evaluate(backend, `${JSON.stringify(paths)}.map(${letters})`), expected, backend);
  }
});

test("the reasons, and a glob through a directory that can be searched but not listed", () => {
  const root = tempTree({ "shut/f": "", "fixed/f": "", "blind/open/f": "" });
  const modes = { "shut": 0o000, "fixed/f": 0o000, "fixed": 0o555, "blind": 0o111 };
  for (const [name, mode] of Object.entries(modes)) chmodSync(`${root}/${name}`, mode);
  for (const backend of BACKENDS) {
    const answers = evaluate(
      backend,
      `[u.whyNotExists("${root}/shut/f"), u.whyNotWritable("${root}/shut/new"),
        u.whyNotReadable("${root}/fixed/f"), u.whyNotWritable("${root}/fixed/new"),
        ...u.glob("b*/open/*", { root: "${root}" }).map((entry) => entry.name)]`,
    );
    assert.equal(answers, ["search-denied", "search-denied", "permission", "permission", "f"]);
  }
});

test("the effective ids count, and not the real ones", () => {
  const secret = `${tempTree({ secret: "" })}/secret`, isRoot = process.getuid() === 0;
  chmodSync(secret, 0);
  // Only root can have the two differ. access(2) would answer for root, who reads all.
  const before = as.map((word) => word.replace("--reuid", "--euid").replace("--regid", "--egid"));
  for (const backend of BACKENDS) {
    const answers = `[process.getuid() !== process.geteuid(), u.whyNotReadable("${secret}")]`;
    assert.equal(evaluate(backend, answers, before), [isRoot, "permission"], backend);
  }
});

test.run();
