// Watching with Windows' events, names and rules for open directories.

import { spawnSync } from "node:child_process";
import fs from "node:fs";
import process from "node:process";
import * as assert from "uvu/assert";
import { watch } from "../../facade/watch.ts";
import { RUNTIME } from "../../runtime/host.ts";
import { withWatch } from "../../runtime/with-watch.ts";
import { killAll, start } from "../support/background.ts";
import { backend } from "../support/env.ts";
import { COMMANDS } from "../support/locks-wine.ts";
import { skipOnWine, test } from "../support/test.ts";
import { makeDirs, tempTree, writeFile } from "../support/tree.ts";
import { closeAll, observe, until } from "../support/watch.ts";
import { checkSeedsWithChild } from "../support/watch-model.ts";

const LONG = `/${"d".repeat(100)}`.repeat(4);

/** The names that events gave. A poll would find each change too, and so hide that none came. */
const heard = new Set();
const { notifier } = withWatch(backend), realWatch = notifier.watch.bind(notifier);
notifier.watch = (path, scope, listener) =>
  realWatch(path, scope, (name, hint) => {
    heard.add(name);
    listener(name, hint);
  });

test.after.each(async () => {
  killAll();
  await closeAll();
});

let markers = 0;

/** Makes a file in `directory`, and waits for its event. Returns the other changes until then. */
async function untilHeard(seen, directory: string) {
  const name = `marker-${markers++}`;
  // The watch may be in the middle of a renewal.
  await until(() => heard.has(name) || void writeFile(`${directory}/${name}`, "x"), () => name);
  return (await seen.settled()).filter((line) => !line.includes("marker-"));
}

function inNode(code: string, ...args: string[]) {
  const { status, stderr } = spawnSync(process.env.TEST_NODE, ["-e", code, ...args]);
  assert.is(status, 0, String(stderr));
}

test("events come from a root and from deep below it, to each of two watchers", async () => {
  const root = tempTree({ "a/b/c/f": "" }),
    first = await observe(root),
    other = await observe(root);
  writeFile(`${root}/a/b/c/f`, "new");
  for (const seen of [first, other]) assert.equal(await seen.next(), ["modify a/b/c/f"]);
  assert.ok(heard.has("f"));
  await first.close();
  for (const directory of [root, `${root}/a/b/c`]) await untilHeard(other, directory);
});

test("directories below a watched root can be renamed and removed", async () => {
  const root = tempTree({ "a/b/f": "", "c/d/g": "" }), seen = await observe(root);
  fs.renameSync(`${root}/a`, `${root}/z`);
  fs.rmSync(`${root}/c`, { recursive: true });
  assert.equal(fs.readdirSync(root), ["z"]);
  await seen.settled("remove a/b/f", "create z/b/f", "remove c/d/g", "remove c");
});

test("the root can be removed or renamed, and made again", async () => {
  const root = `${tempTree({ "root/d/a": "" })}/root`, seen = await observe(root);
  // Under Wine, only Node's way of removing frees the name of an open directory.
  inNode("fs.rmSync(process.argv[1], { recursive: true }); fs.mkdirSync(process.argv[1])", root);
  assert.equal(await untilHeard(seen, root), ["remove d/a", "remove d"]);
  fs.renameSync(root, `${root}-old`);
  makeDirs(`${root}/e`);
  assert.equal(await untilHeard(seen, `${root}/e`), ["create e"]);
});

test("a rename that changes only case is a removal and a creation", async () => {
  const root = tempTree({ "file": "", "dir/f": "" }), seen = await observe(root);
  // Wine ignores a direct one.
  const respell = (from, to) => {
    fs.renameSync(`${root}/${from}`, `${root}-aside`);
    fs.renameSync(`${root}-aside`, `${root}/${to}`);
  };
  respell("file", "FILE");
  assert.equal(await seen.next(), ["remove file", "create FILE"]);
  writeFile(`${root}/File`, "by another spelling");
  assert.equal(await seen.next(), ["modify FILE"]);
  respell("dir", "Dir");
  assert.equal(await seen.next(), ["remove dir/f", "remove dir", "create Dir", "create Dir/f"]);
});

const SPELLINGS = {
  "with backslashes": (root) => root.replaceAll("/", "\\"),
  "in another case": (root) => root.toUpperCase().replace("C:", "c:"),
  "with \\\\?\\": (root) => `\\\\?\\${root.replaceAll("/", "\\")}`,
  "from the working directory": (root) => root.replace("C:", ".."),
};
for (const [how, spell] of Object.entries(SPELLINGS)) {
  test(`a root is written ${how}`, async () => {
    const root = tempTree({ "Sub/": "" }), seen = await observe(spell(root));
    await untilHeard(seen, `${root}/Sub`);
    assert.is(seen.known.size, 2);
  });
}

test("a drive is a root", async () => {
  makeDirs("D:/sub");
  const seen = await observe("D:/");
  for (const directory of ["D:", "D:/sub"]) await untilHeard(seen, directory);
});

// Wine cannot give the real path of these, so they show that such a root is polled.
for (const [what, root] of [["share", "//host/share/"], ["long path", `C:/work${LONG}/`]]) {
  test(`a ${what} is a root`, async () => {
    makeDirs(`${root}sub`);
    const seen = await observe([root]);
    writeFile(`${root}sub/f`, "");
    assert.equal(await seen.next(), [`create ${root}sub/f`]);
  });
}

test("a single file is a root, and is saved by a rename", async () => {
  const top = tempTree({ "Conf": "1" }), path = `${top}/conf`, seen = await observe([path]);
  for (const text of ["2", "3"]) {
    heard.clear();
    writeFile(`${top}/temp`, text);
    fs.renameSync(`${top}/temp`, `${top}/Conf`);
    assert.equal(await seen.next(), [`modify ${path}`]);
    assert.ok(heard.has(undefined));
  }
});

test("events come from past 260 characters", async () => {
  if (RUNTIME === "deno") skipOnWine("cannot resolve such a path, and so Deno drops its events");
  const root = tempTree();
  makeDirs(root + LONG);
  await untilHeard(await observe(root), root + LONG);
});

test("names that are not ASCII, or look like short names", async () => {
  const names = ["\u00e9\u65e5\u672c \u{1f600}", "stra\u00dfe", "PROGRA~1", "\ufffd"];
  const root = `${tempTree()}/${names[0]}`;
  for (const name of names) makeDirs(`${root}/${name}`);
  const seen = await observe(root);
  for (const name of names) {
    writeFile(`${root}/${name}/${name}`, "");
    assert.equal(await seen.next(), [`create ${name}/${name}`]);
  }
  await untilHeard(seen, `${root}/${names[0]}`);
});

test("a name with a lone surrogate is reported as a walk lists it, and events go on", async () => {
  const root = tempTree({ "d/": "" }), seen = await observe(root);
  inNode('fs.writeFileSync(process.argv[1] + "/d/a\\ud800", "")', root);
  assert.match((await untilHeard(seen, `${root}/d`)).join(), /^create d\/a\W+$/);
});

test("a burst that overflows the buffer loses nothing, and events go on", async () => {
  const root = tempTree({ "d/": "" }), seen = await observe(root);
  for (let i = 0; i < 300; i++) writeFile(`${root}/d/${String(i).padEnd(200, "x")}`, "text");
  assert.is((await seen.settled()).filter((line) => line.startsWith("create")).length, 300);
  await untilHeard(seen, `${root}/d`);
});

test("reading a file or a directory is no change", async () => {
  const root = tempTree({ "d/f": "text" }), seen = await observe(root);
  assert.equal([fs.readFileSync(`${root}/d/f`, "utf8"), fs.readdirSync(`${root}/d`)], ["text", [
    "f",
  ]]);
  fs.closeSync(fs.openSync(`${root}/d/f`, "r+"));
  assert.equal(await untilHeard(seen, `${root}/d`), []);
});

test("closing frees the root, and lets the process end", async () => {
  const top = tempTree({ "up/root/d/": "" });
  const child = start(COMMANDS[RUNTIME], { env: { WATCH_IN: top } });
  await until(() => child.status !== undefined);
  assert.equal([child.status, child.stdout, child.stderr], [0, "create\n", ""]);
  assert.equal(fs.readdirSync(top), ["moved"]);
});

// The contract suite, which has this test, does not run on Bun here.
if (RUNTIME === "bun") test("random changes add up to the tree", () => checkSeedsWithChild(8));

async function watchOnce(top: string) {
  const watcher = await watch(`${top}/up/root`);
  writeFile(`${top}/up/root/d/f`, "");
  console.log((await watcher.next()).value[0].kind);
  await watcher.close();
  fs.renameSync(`${top}/up`, `${top}/moved`);
}

if (process.env.WATCH_IN) await watchOnce(process.env.WATCH_IN);
else test.run();
