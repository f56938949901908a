// What only Linux can show: which watches are set, the kernel's limits, and what is left at the end.

import * as fs from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeDir, writeFile as writeAnywhere } from "../../../facade/files.ts";
import { killAll, start } from "../../support/background.ts";
import { output, run, RUNNER, script, unprivileged } from "../../support/spawn.ts";
import { tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";

test.after.each(closeAll);
test.after.each(killAll);

const BACKENDS = ["ffi", "wasi"];
const LIMITS = [["watches", 12, "ENOSPC"], ["instances", 0, "EMFILE"]];
const QUEUE = Number(fs.readFileSync("/proc/sys/fs/inotify/max_queued_events", "utf8"));

/** What `read` gives for each open descriptor. */
function eachDescriptor(read) {
  return fs.readdirSync("/proc/self/fd").map((fd) => {
    try {
      return read(fd);
    } catch (error) {
      assert.is(error.code, "ENOENT");
      return "";
    }
  });
}

/** Which of `paths` below `root` this process has an inotify watch on. */
function watched(root, paths) {
  const text = eachDescriptor((fd) => fs.readFileSync(`/proc/self/fdinfo/${fd}`, "utf8")).join("");
  return paths.filter((path) =>
    text.includes(` ino:${fs.statSync(`${root}/${path}`).ino.toString(16)} `)
  );
}

/** Runs `body` in a new process. It has `root`, `shell`, `until`, and `paths`, which `follow` fills. */
function program(body, root, from = undefined) {
  return script(
    `import { execSync } from "node:child_process";
    import { watch } from "underfoot/watch";
    const root = ${JSON.stringify(root)}, paths = new Set();
    const shell = (line) => execSync(line, { cwd: root });
    const until = async (test) => { while (!test()) await new Promise((go) => setTimeout(go, 10)); };
    const follow = async (watcher) => {
      for await (const changes of watcher) {
        for (const { kind, path } of changes) paths.add(kind + " " + path.slice(root.length + 1));
      }
    };
    ${body}`,
    from,
  );
}

test("no watch is set in what is left out, and watches follow an edited .gitignore", async () => {
  const all = ["src", "src/gen", "docs", "node_modules", "node_modules/p", ".git", ".git/info"];
  const root = tempTree(Object.fromEntries(all.slice(0, 5).map((path) => [`${path}/a`, ""])));
  output(["git", "init", "-q", root]);
  writeFile(`${root}/.gitignore`, "node_modules\n");
  const seen = await observe(root, { gitignore: true, glob: "[!d]*/**", exclude: "src/gen" });
  assert.equal(watched(root, all), ["src"]);
  writeFile(`${root}/.gitignore`, "src\n");
  await seen.settled("remove src/a");
  assert.equal(watched(root, all), ["node_modules", "node_modules/p"]);
  fs.renameSync(`${root}/node_modules/p`, `${root}/docs/p`);
  await seen.settled("remove node_modules/p");
  assert.equal(watched(root, ["docs/p"]), []);
});

test("with poll no watch is set, and closing leaves no descriptor", async () => {
  const root = tempTree({ "a/b": "" });
  await (await observe(root)).close();
  const kinds = () =>
    eachDescriptor((fd) => fs.readlinkSync(`/proc/self/fd/${fd}`)).filter((to) =>
      /anon_inode|mountinfo/.test(to)
    ).sort();
  const before = kinds(), polling = await observe(root, { poll: true });
  assert.equal(watched(root, [".", "a"]), []);
  const seen = await observe(root);
  assert.equal(watched(root, [".", "a"]), [".", "a"]);
  await Promise.all([seen.close(), polling.close()]);
  assert.equal(kinds(), before);
});

test("a tree that is made faster than it can be watched is all reported", async () => {
  const root = tempTree(), seen = await observe(root, { debounce: 5 });
  const line = "for i in $(seq 60); do mkdir -p $i/a/b/c/d; : >$i/a/b/c/d/f; mv $i/a/b $i/x; done";
  assert.is(await start(["sh", "-c", line], { cwd: root }).ended, 0);
  await seen.settled();
  assert.is(seen.known.size, 360);
  output(["sh", "-c", "for f in */x/c/d/f; do echo 1 >$f; done"], { cwd: root });
  await seen.settled(...Array.from({ length: 60 }, (_, i) => `modify ${i + 1}/x/c/d/f`));
});

test("a change through one hard link is reported for the other", async () => {
  const root = tempTree({ "a/f": "", "b/": "" });
  fs.linkSync(`${root}/a/f`, `${root}/b/f`);
  const seen = await observe(root);
  writeFile(`${root}/a/f`, "1");
  await seen.settled("modify a/f", "modify b/f");
});

test("a directory past PATH_MAX is watched", async () => {
  const root = tempTree(), deep = Array(22).fill("d".repeat(200)).join("/");
  makeDir(`${root}/${deep}`, { recursive: true });
  const seen = await observe(root);
  writeAnywhere(`${root}/${deep}/f`, "");
  assert.equal(await seen.next(), [`create ${deep}/f`]);
});

for (const backend of BACKENDS) {
  const env = { UNDERFOOT_BACKEND: backend };

  test(`${backend}: what comes after the kernel's queue overflows is reported`, () => {
    const root = tempTree({ "busy/a": "", "busy/b": "", "quiet/f": "", "quiet/gone": "" });
    // Stopped, so that no thread of the runtime reads the queue. Equal events in a row would merge.
    const flood = `i=0; while [ $((i+=1)) -le ${
      QUEUE / 2
    } ]; do echo >>busy/a; echo >>busy/b; done`;
    const line =
      `kill -STOP $PPID; ${flood}; echo >quiet/f; rm quiet/gone; mkdir quiet/new; kill -CONT $PPID`;
    const body = `
      await using watcher = await watch(root);
      follow(watcher);
      shell(${JSON.stringify(line)});
      await until(() => paths.has("create quiet/new"));
      shell(": >quiet/new/later");
      await until(() => paths.has("create quiet/new/later"));
      console.log([...paths].filter((line) => line.includes("quiet")).sort().join());`;
    assert.is(
      output([...RUNNER, program(body, root)], { env }),
      "create quiet/new,create quiet/new/later,modify quiet/f,remove quiet/gone\n",
    );
  });

  // Without FFI, Deno sets no watch.
  const limits = backend === "wasi" && "Deno" in globalThis ? [] : LIMITS;
  for (const [limit, most, code] of limits) {
    test(`${backend}: at the limit on ${limit} it names the sysctl once, and polls`, () => {
      const root = tempTree(
        Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`${i}/`, ""])),
      );
      const body = `
        const onError = (error) => console.log(error.code, error.message);
        for (const [name, options] of [["a", { onError }], ["b", {}]]) {
          await using watcher = await watch(root, options);
          follow(watcher);
          paths.clear();
          shell("for d in *; do : >$d/" + name + "; done");
          await until(() => paths.size === 30);
        }`;
      const lower = `echo ${most} >/proc/sys/user/max_inotify_${limit} && exec "$@"`;
      const argv = ["unshare", "-r", "sh", "-c", lower, "sh", ...RUNNER, program(body, root)];
      const { status, stdout, stderr } = run(argv, { env });
      assert.is(status, 0, stderr);
      for (const text of [stdout, stderr]) {
        assert.match(text, new RegExp(`^.*${code}.*fs\\.inotify\\.max_user_${limit}.*\n$`));
      }
    });
  }

  test(`${backend}: it keeps the process alive until it is closed or aborted`, async () => {
    const root = tempTree({ "a/": "" });
    const body = `
      const stop = new AbortController();
      const [first] = await Promise.all([watch(root), watch(root, { signal: stop.signal })]);
      first.next().then(() => { console.log("seen"); first.close(); stop.abort(); });
      console.log("ready");`;
    const child = await start([...RUNNER, program(body, root)], { env }).said("ready");
    writeFile(`${root}/a/f`, "");
    assert.equal([await child.ended, child.stdout, child.stderr], [0, "ready\nseen\n", ""]);
  });

  test(`${backend}: a relative root stays where it was after a chdir`, () => {
    const root = tempTree({ "a/src/": "", "b/src/": "" });
    const body = `
      process.chdir(root + "/a");
      await using watcher = await watch("src");
      process.chdir(root + "/b");
      shell(": >b/src/wrong; : >a/src/right");
      console.log((await watcher.next()).value.map(({ path }) => path).join());`;
    assert.is(output([...RUNNER, program(body, root)], { env }), "src/right\n");
  });

  test(`${backend}: a directory that an ordinary user cannot read is an error, once`, () => {
    const { as, runner, root: source } = unprivileged(), root = tempTree();
    fs.chmodSync(root, 0o777);
    const body = `
      const errors = [], show = ({ code, path }) => code + " " + path.slice(root.length + 1);
      shell("mkdir shut open; : >shut/a; : >open/b; chmod 0 shut");
      await watch(root).catch((error) => console.log("start:", show(error)));
      await using watcher = await watch(root, { onError: (error) => errors.push(show(error)) });
      follow(watcher);
      shell("chmod 700 shut");
      await until(() => paths.has("create shut/a"));
      const strict = follow(await watch(root)).catch((error) => console.log("later:", show(error)));
      shell("chmod 0 open");
      await strict;
      await until(() => errors.length > 1);
      shell("chmod 700 open");
      await until(() => paths.has("create open/b"));
      console.log(errors.join(), paths.has("remove open/b"));`;
    assert.is(
      output([...as, ...runner, program(body, root, source)], { env }),
      "start: EACCES shut\nlater: EACCES open\nEACCES shut,EACCES open true\n",
    );
  });
}

test.run();
