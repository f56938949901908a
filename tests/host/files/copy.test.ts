// `copy` against rsync, and where it meets other users and the kernel.

import * as fs from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { ACCESS_ACL, DEFAULT_ACL } from "../../../src/sys/xattrs.ts";
import {
  acl,
  assertSameTree,
  asUser,
  awkwardTree,
  isRoot,
  USER,
} from "../../support/awkward-tree.ts";
import { killAll, start } from "../../support/background.ts";
import { FORMS, info, names, OWN, sample, snapshot, text, tracked } from "../../support/copying.ts";
import { descriptorsUnder } from "../../support/descriptors.ts";
import { rejected } from "../../support/failure.ts";
import { output, RUNNER, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

test.after.each(killAll);

const mode = (path) => info(path).mode & 0o7777;
const losses = ({ unpreserved }) =>
  unpreserved.map(({ attribute, count }) => `${attribute} ${count}`).sort();
const own = (root) => output(["chown", "-hR", `${USER.uid}:${USER.gid}`, root]);

let seed = 0;
for (const isPrivileged of isRoot ? [true, false] : [false]) {
  for (const name of ["copy", "copyAsync"]) {
    const thisSeed = ++seed;
    test(`${name} as ${isPrivileged ? "root" : "a user"}: rsync finds no difference, seed ${seed}`, () => {
      const root = tempTree(), from = `${root}/from`, to = `${root}/out/to`;
      const tree = awkwardTree(from, thisSeed, isPrivileged);
      // What the copies would inherit.
      u.makeDir(`${root}/out`);
      u.setInfo(`${root}/out`, { mode: 0o2777, gid: isRoot ? 7 : undefined });
      u.setXattr(`${root}/out`, DEFAULT_ACL, acl(0o777, 7, 7));
      for (const size of [1500, 100, 100]) {
        tree.change(size);
        // The first call leaves a Worker running. Each entry that is made here gets its times here.
        const [first, second, madeHere] = asUser(
          `await u.copyAsync("${from}", "${to}-warm${size}", { glob: "none", overwrite: true });
          const { files } = defaultBackend(), { setTimes } = files;
          let here = 0;
          files.setTimes = (...args) => (here++, setTimes.apply(files, args));
          const copy = () => u.${name}("${from}", "${to}", { overwrite: "changed" });
          const first = await copy(), madeHere = here;
          return [first, await copy(), madeHere];`,
          { isPrivileged },
        );
        assertSameTree(from, to, `after adding ${size}`);
        assert.equal([first.unpreserved, second.unpreserved, second.copied], [[], [], 0]);
        assert.ok(first.copied >= size && first.copied < size + 500);
        if (size < 1000 || navigator.hardwareConcurrency === 1) continue;
        assert.ok(madeHere < new Set(names(to).map((name) => info(`${to}/${name}`).ino)).size);
      }
    });
  }
}

for (const [form, { copy }] of Object.entries(FORMS)) {
  test(`${form}: files of /proc and /sys are copied whole, whatever size they claim`, async () => {
    const root = tempTree();
    for (const from of ["/proc/version", "/proc/filesystems", "/sys/devices/system/cpu/online"]) {
      await copy(from, `${root}/to`, { overwrite: true });
      assert.is(text(`${root}/to`), fs.readFileSync(from, "utf8"));
    }
  });

  test(`${form}: a lease is waited for`, async () => {
    const { from, to } = sample();
    const holder = start([
      "python3",
      "-c",
      `import fcntl, os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
fcntl.fcntl(os.open(sys.argv[1], os.O_RDONLY), fcntl.F_SETLEASE, fcntl.F_WRLCK)
print("leased", flush=True)
signal.sigwait([signal.SIGIO])`,
      `${from}/sub/secret`,
    ]);
    await holder.said("leased");
    await copy(from, to);
    assert.equal(snapshot(to), snapshot(from));
  });

  test(`${form}: stopped at any point on several threads, it leaves whole files and nothing open`, async () => {
    const content = "x".repeat(5000), large = "y".repeat(6e6);
    const spec = Array.from(
      { length: 600 },
      (_, i) => [`from/${i % 7}/${i % 5}/${i}`, i % 100 ? content : large],
    );
    const root = tempTree(Object.fromEntries(spec)), from = `${root}/from`;
    for (const after of [1, 2, 3, 5, 8, 13, 21, 34, 55]) {
      const aborter = new AbortController(), to = `${root}/to${after}`;
      const onProgress = ({ copied }) => {
        if (copied < 5 * after) return;
        if (after % 2) aborter.abort("stop");
        else throw "stop";
      };
      assert.is(
        await rejected(() => copy(from, to, { signal: aborter.signal, onProgress })),
        "stop",
      );
      assert.is(descriptorsUnder(root), 0);
      for (const name of names(to, { types: ["file"] })) {
        assert.is(info(`${to}/${name}`).size, info(`${from}/${name}`).size);
      }
      u.remove(to, { recursive: true });
    }
  });
}

for (const backend of ["ffi", "wasi"]) {
  const api = u.open({ backend });

  test(`${backend}: a chdir during an async call changes nothing`, async () => {
    const root = tempTree({
      ".gitignore": "*.log",
      "from/in/a": "",
      "from/in/b.log": "",
      "from/c": "",
    });
    const other = tempTree({ "from/other": "", "to/other": "", "moved/other": "" }),
      home = process.cwd();
    const away = (start) => {
      process.chdir(root);
      const done = start();
      process.chdir(other);
      return done.finally(() => process.chdir(home));
    };
    output(["git", "init", "-q", root]);
    u.link(`${root}/from/c`, `${root}/from/in/hard`);
    await away(() =>
      api.copyAsync("from", "to", { gitignore: true, exclude: `${root}/from/none` })
    );
    await away(() => api.moveAsync("to", "moved"));
    await away(() => api.removeAsync("from", { recursive: true }));
    assert.equal(names(root, { glob: "**" }), [
      "moved",
      "moved/c",
      "moved/in",
      "moved/in/a",
      "moved/in/hard",
    ]);
    assert.is(names(other).length, 6);
  });

  test(`${backend}: a tree 2,000 deep is copied with few descriptors, where paths may be long`, () => {
    if (!api.capabilities().longPaths) return;
    const root = tempTree(),
      make = "import os\nfor _ in range(2000): os.mkdir('dir'); os.chdir('dir'); open('f', 'w')";
    output(["python3", "-c", make], { cwd: root });
    const body = `const { copy, copyAsync } = u.open({ backend: "${backend}" });
      return [copy("${root}/dir", "${root}/a").copied, (await copyAsync("${root}/a", "${root}/b")).copied];`;
    assert.equal(asUser(body, { isPrivileged: true, prefix: ["prlimit", "--nofile=64"] }), [
      4000,
      4000,
    ]);
    u.remove(root, { recursive: true });
  });

  test(`${backend}: a user's read-only directories are updated, and what cannot be read is an error`, () => {
    const { root, from, to } = sample();
    own(root);
    const [errors, results] = asUser(`const api = u.open({ backend: "${backend}" }), errors = [];
      const copy = () => api.copy("${from}", "${to}", { overwrite: "changed", onError: (e) => errors.push(e.path) }).copied;
      const results = [copy(), copy()];
      u.setInfo("${to}/read-only", { mode: 0 });
      u.truncate("${from}/read-only/empty", 1);
      results.push(copy());
      u.setInfo("${from}/sub", { mode: 0 });
      results.push(copy());
      u.setInfo("${from}/sub", { mode: 0o755 });
      return [errors, results];`);
    assert.equal([errors, results], [[`${from}/sub`], [8, 0, 1, 0]]);
    assert.equal([mode(`${to}/read-only`), info(`${to}/read-only/empty`).size], [0o555, 1]);
  });

  test(`${backend}: tempDir removes closed directories, and changes no mode outside`, () => {
    const root = tempTree({ "outside/file": "", "tmp/": "" });
    u.setInfo(`${root}/outside`, { mode: 0o555 });
    own(root);
    asUser(`using temp = u.open({ backend: "${backend}" }).tempDir({ dir: "${root}/tmp" });
      u.makeDir(temp.path + "/a/b/c/d", { recursive: true });
      u.symlink("${root}/outside", temp.path + "/a/b/link");
      for (const [name, mode] of [["a/b/c", 0o300], ["a/b", 0o555], ["a", 0], ["", 0o400]]) {
        u.writeFile(temp.path + "/" + name + "/file", "");
        u.setInfo(temp.path + "/" + name, { mode });
      }`);
    assert.equal([names(root), mode(`${root}/outside`)], [
      ["outside", "outside/file", "tmp"],
      0o555,
    ]);
  });

  test(`${backend}: a user's copy of another's files lets nobody else in, and says so`, () => {
    if (!isRoot) return;
    const root = tempTree({
      "from/setuid": "",
      "from/group": "",
      "from/barred": "",
      "from/link": link("x"),
      "out/": "",
    });
    const modes = { setuid: [0o6755, 0o755], group: [0o674, 0o644], barred: [0o604, 0o600] };
    for (const name in modes) u.setInfo(`${root}/from/${name}`, { mode: modes[name][0] });
    own(`${root}/out`);
    const [first, second] = asUser(`const { copy } = u.open({ backend: "${backend}" });
      const options = { overwrite: "changed", preserve: ["mode", "owner", "times"] };
      return [1, 2].map(() => copy("${root}/from", "${root}/out/to", options));`);
    for (const name in modes) assert.is(mode(`${root}/out/to/${name}`), modes[name][1], name);
    assert.equal(losses(first).filter((loss) => !/times/.test(loss)), ["mode 3", "owner 5"]);
    assert.equal([second.copied, losses(second).includes("owner 5")], [0, true]);
  });
}

test("the fallback narrows a mode that has an ACL behind it, at either end", () => {
  const root = tempTree({ "acl/file": "", "plain/file": "", "out/": "" }),
    { copy } = u.open({ backend: "wasi" });
  u.setXattr(`${root}/acl/file`, ACCESS_ACL, acl(0o660, 7, 6));
  u.setInfo(`${root}/plain/file`, { mode: 0o660 });
  u.setXattr(`${root}/out`, DEFAULT_ACL, acl(0o777, 7, 7));
  for (
    const [from, to, expected] of [["acl", "a", 0o600], ["plain", "b", 0o660], [
      "plain",
      "out/c",
      0o600,
    ]]
  ) {
    const result = copy(`${root}/${from}`, `${root}/${to}`);
    copy(`${root}/${from}/file`, `${root}/${to}-file`);
    assert.equal(
      [mode(`${root}/${to}/file`), mode(`${root}/${to}-file`)],
      [expected, expected],
      to,
    );
    assert.is(losses(result).some((loss) => /mode/.test(loss)), expected === 0o600);
  }
});

test("a device is not replaced", () => {
  if (!isRoot) return;
  const root = tempTree({ file: "" });
  output(["mknod", `${root}/device`, "c", "60", "0"]);
  assert.throws(
    () => u.copy(`${root}/file`, `${root}/device`, { overwrite: true }),
    /A device is not/,
  );
});

/** The groups and named users that the mode and ACL let read `path`. */
function readers(path) {
  const { mode, gid } = info(path), bytes = u.getXattr(path, ACCESS_ACL, OWN);
  const words = bytes ? new Int32Array(bytes.slice().buffer) : [2, 4 | 4 << 16, -1];
  const all = mode & 4 ? ["others"] : [];
  for (let i = 1; i < words.length && mode & 0o40; i += 2) {
    if (words[i] & 4 << 16 && words[i] & 6) {
      all.push(words[i] & 2 ? `user ${words[i + 1]}` : `group ${gid}`);
    }
  }
  return all;
}

test("at no step can anyone read a copy who could read neither the source nor the old file", async () => {
  const root = tempTree({ "from/dir/file": "", "from/acl": "", "from/plain": "", "out/": "" });
  const from = `${root}/from`, to = `${root}/out/to`, gid = (id) => isRoot ? id : undefined;
  const all = () => [to, ...u.listPaths(to)];
  u.makeFifo(`${from}/fifo`);
  for (const path of [from, ...u.listPaths(from)]) u.setInfo(path, { mode: 0o750, gid: gid(1) });
  u.setXattr(`${from}/acl`, ACCESS_ACL, acl(0o740, 2, 4));
  u.setInfo(`${root}/out`, { mode: 0o2777, gid: gid(3) });
  u.setXattr(`${root}/out`, DEFAULT_ACL, acl(0o777, 4, 7));
  const watched = async (overwrite, allowed) => {
    const { files } = tracked(() => {
      for (const path of u.exists(to) ? all() : []) {
        const was = allowed(path), extra = readers(path).filter((reader) => !was.includes(reader));
        assert.equal(extra, [], path);
      }
    });
    await FORMS.blocking.copyOn(files, from, to, { overwrite });
    assertSameTree(from, to);
  };
  const ofSource = (path) => readers(from + path.slice(to.length));
  await watched(false, ofSource);
  await watched(true, (path) => path.includes(".tmp-") ? readers(`${from}/acl`) : ofSource(path));
  const before = new Map(all().map((path) => [path, readers(path)]));
  u.removeXattr(`${from}/acl`, ACCESS_ACL);
  for (const path of [from, ...u.listPaths(from)]) u.setInfo(path, { mode: 0o700, gid: gid(5) });
  await watched("changed", (path) => before.get(path));
});

test("the umask takes nothing from a copy's mode", () => {
  const root = tempTree({ "from/a": "text", "from/b": "" });
  for (const name of ["a", "b"]) u.setInfo(`${root}/from/${name}`, { mode: 0o755 });
  const umask = process.umask(0o077);
  try {
    assert.equal(u.copy(`${root}/from`, `${root}/to`).unpreserved, []);
  } finally {
    process.umask(umask);
  }
  assert.equal(["a", "b"].map((name) => info(`${root}/to/${name}`).mode & 0o777), [0o755, 0o755]);
});

test("when the kernel fails a plain file's call, it is copied another way or not at all", () => {
  const program = script(`import { copy } from "underfoot";
    try { console.log(copy("from", "to").bytes); } catch (error) { console.log(error.code); }`);
  for (const [call, printed, left] of [["copy_file_range", "4", ["a"]], ["utimensat", "EIO", []]]) {
    const cwd = tempTree({ "from/a": "text" });
    const failing = [
      "strace",
      "-fo",
      "/dev/null",
      "-e",
      `trace=${call}`,
      "-e",
      `inject=${call}:error=EIO`,
    ];
    assert.is(output([...failing, ...RUNNER, program], { cwd }).trim(), printed);
    assert.equal(names(`${cwd}/to`), left);
  }
});

test.run();
