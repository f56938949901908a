// examples/mirror.ts, run by an ordinary user.

import { test } from "uvu";
import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { assertSameTree, awkwardTree, isRoot, USER } from "../../support/awkward-tree.ts";
import { killAll, start, until } from "../../support/background.ts";
import { names, snapshot, text } from "../../support/copying.ts";
import { output, ROOT, run, script, unprivileged } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

test.after.each(killAll);

const { as, runner, root: library } = unprivileged();
const example = script(
  text(`${ROOT}/examples/mirror.ts`).replaceAll("../mod.ts", "underfoot"),
  library,
);
const command = (root, from, to) => [...as, ...runner, example, `${root}/${from}`, `${root}/${to}`];
const mirror = (root, from = "from", to = "to") => run(command(root, from, to));

function ownTree(spec) {
  const root = tempTree(spec);
  output(["chown", "-hR", `${USER.uid}:${USER.gid}`, root]);
  return root;
}

test("it follows an awkward tree, and then one with nothing in common", () => {
  const root = ownTree({}), tree = awkwardTree(`${root}/from`, 1, false);
  awkwardTree(`${root}/other`, 2, false).change(100);
  for (const from of ["from", "from", "other"]) {
    tree.change(100);
    const { status, stderr } = mirror(root, from);
    assert.equal([status, stderr], [0, ""]);
    assertSameTree(`${root}/${from}`, `${root}/to`);
  }
  assert.is(mirror(root, "other").stdout, "Copied 0, deleted 0\n");
  assert.equal(names(root, { maxDepth: 1 }), ["from", "other", "to"]);
});

test("an entry may change its type, also in a read-only directory, and no link is followed", () => {
  const root = ownTree({
    "from/in/a/file": "",
    "from/in/b": "",
    "from/in/c/file": "",
    "to/in/a": "",
    "to/in/b/closed/file": "",
    "to/in/c": link("../../outside"),
    "to/in/d": link("../../outside"),
    "outside/kept": "",
    "to.lock": "another program's",
  });
  for (const name of ["from/in", "to/in", "to/in/b/closed"]) {
    u.setInfo(`${root}/${name}`, { mode: 0o555 });
  }
  assert.is(mirror(root, "from/", "to/.").stdout, "Copied 5, deleted 6\n");
  assertSameTree(`${root}/from`, `${root}/to`);
  assert.equal([names(`${root}/outside`), text(`${root}/to.lock`)], [
    ["kept"],
    "another program's",
  ]);
});

test("a source that is missing, empty, unreadable or overlapping deletes nothing", () => {
  const root = ownTree({
    "to/in/file": "",
    "to/kept": "",
    "empty/": "",
    "closed/in/file": "",
    file: "",
    alias: link("to/in"),
  });
  u.setInfo(`${root}/closed/in`, { mode: 0 });
  const before = snapshot(`${root}/to`);
  const causes = {
    none: "ENOENT",
    file: "ENOTDIR",
    empty: "empty",
    closed: "EACCES",
    to: "inside",
    "to/in": "inside",
    alias: "inside",
  };
  for (const [from, cause] of Object.entries(causes)) {
    const { status, stderr } = mirror(root, from);
    assert.equal(
      [status, stderr.includes(cause), snapshot(`${root}/to`)],
      [1, true, before],
      stderr,
    );
  }
  assert.match(mirror(root, "to", "alias").stderr, "inside");
  assert.equal(names(`${root}/to`), ["in", "in/file", "kept"]);
});

test("a source that has the lock's name is not taken for a stale lock", () => {
  const root = ownTree({ "to.mirror.lock/file": "", "to/kept": "" });
  u.setInfo(`${root}/to.mirror.lock`, { mtimeNs: 0n });
  assert.is(mirror(root, "to.mirror.lock").status, 1);
  assert.equal(names(root), ["to", "to.mirror.lock", "to.mirror.lock/file", "to/kept"]);
});

test("what is not preserved is printed, with its name escaped", () => {
  if (!isRoot) return;
  const root = ownTree({ "from/\x1b[2J\n\x9b": "" });
  u.setInfo(u.listPaths(`${root}/from`)[0], { uid: 0 });
  const { status, stderr } = mirror(root);
  assert.is(status, 0);
  assert.match(
    stderr,
    `1 did not keep their owner, such as ${root}/from/\\u{1b}[2J\\u{a}\\u{9b}: `,
  );
});

test("it waits for the lock", async () => {
  const root = ownTree({ "from/file": "" }), lock = await u.dotLock(`${root}/to.mirror`);
  const job = start(command(root, "from", "to"));
  await until(() => u.exists(`${root}/to`));
  await new Promise((resolve) => setTimeout(resolve, 300));
  assert.equal(names(`${root}/to`), []);
  lock.release();
  assert.equal([await job.ended, names(`${root}/to`)], [0, ["file"]]);
});

test.run();
