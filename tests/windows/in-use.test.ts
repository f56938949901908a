// Files that another program has open.

import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

/** Flags of libuv: to let others read, write and remove the file, or to share nothing. */
const SHARED = 0, EXCLUSIVE = 0x10000000;
const HOLDER = `
  const [path, flags] = process.argv.slice(1), fd = fs.openSync(path, +flags), end = Date.now() + 30000;
  console.log("open");
  while (!fs.existsSync("C:/work/close") && Date.now() < end);
  setTimeout(() => fs.closeSync(fd), 50);`;

/** Runs `action` while another process has the file open, until just after `release`. */
async function whileOpen(path, flags, action) {
  const child = spawn(process.env.TEST_NODE, ["-e", HOLDER, path, `${flags}`]);
  const release = () => u.writeFile("C:/work/close", "", { atomic: false });
  const ended = once(child, "exit");
  await once(child.stdout, "data");
  try {
    action(release);
  } finally {
    release();
    await ended;
    u.remove("C:/work/close");
  }
}

const ACTIONS = {
  remove: [(root) => u.remove(`${root}/dir/held`), ["dir", "free"]],
  "remove a tree": [(root) => u.remove(`${root}/dir`, { recursive: true }), ["free"]],
  "rename over": [(root) => u.rename(`${root}/free`, `${root}/dir/held`), ["dir", "dir/held"]],
  rename: [(root) => u.rename(`${root}/dir/held`, `${root}/new`), ["dir", "free", "new"]],
};
for (const [name, [action, left]] of Object.entries(ACTIONS)) {
  test(`${name}: it waits for a file that is open for a moment`, async () => {
    for (const flags of [SHARED, EXCLUSIVE]) {
      const root = tempTree({ "dir/held": "", free: "" });
      await whileOpen(`${root}/dir/held`, flags, (release) => (release(), action(root)));
      assert.equal(u.listPaths(root, { relative: true }).sort(), left);
    }
  });
}

test("a file that stays open is an error that says so, and nothing is lost", async () => {
  const root = tempTree({ held: "old" }), path = `${root}/held`;
  await whileOpen(path, EXCLUSIVE, () => {
    for (
      const action of [() => u.remove(path), () => u.writeFile(path, ""), () => u.readFile(path)]
    ) {
      assert.match(thrown(action).message, "in use");
    }
    assert.ok(u.isWritable(path));
  });
  assert.equal([u.listPaths(root), u.readFile(path, "utf8")], [[path], "old"]);
});

test("an async write lets this very program close the file", async () => {
  const root = tempTree({ file: "old" }), reader = u.openFile(`${root}/file`);
  const hasDraft = () => u.listPaths(root).some((path) => u.fileInfo(path).size === 5);
  let turns = 0;
  const timer = setInterval(() => hasDraft() && ++turns === 10 && reader.close(), 1);
  await u.writeFileAsync(`${root}/file`, "newer", { sync: false }).finally(() =>
    clearInterval(timer)
  );
  assert.is(u.readFile(`${root}/file`, "utf8"), "newer");
});

test.run();
