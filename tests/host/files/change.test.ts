// Reading, writing and removing, where they meet other processes, other users and the kernel.

import * as fs from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { open } from "../../../mod.ts";
import { thrown } from "../../support/failure.ts";
import { output, run, RUNNER, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const NOBODY = 65534, isRoot = process.getuid() === 0;

/** Replaces a file, and is sent SIGKILL just before the file call with the given number. */
const dying = script(`
  import { selectBackend } from "underfoot/runtime/select";
  import { writeFile } from "underfoot/src/files/write";
  const [name, path, fatal] = process.argv.slice(2), backend = selectBackend({ backend: name });
  let calls = 0;
  const files = new Proxy({}, {
    get: (_, method) => (...args) => {
      if (++calls === Number(fatal)) process.kill(process.pid, "SIGKILL");
      // A short write, so that it also dies with half of the data written.
      if (method === "write") args[1] = args[1].subarray(0, 50_000);
      return backend.files[method](...args);
    },
  });
  writeFile({ ...backend, files }, path, "n".repeat(100_000));
`);

for (const backend of ["ffi", "wasi"]) {
  const api = open({ backend });
  const program = (body, root) => {
    return script(
      `import { open } from "underfoot";\nconst u = open({ backend: "${backend}" });\n${body}`,
      root,
    );
  };

  test(`${backend}: killed at any step, writeFile leaves the old file or the new, whole`, () => {
    const outcomes = [];
    for (let signal = "SIGKILL"; signal === "SIGKILL";) {
      const path = `${tempTree({ file: "old" })}/file`;
      fs.chmodSync(path, 0o640);
      ({ signal } = run([...RUNNER, dying, backend, path, `${outcomes.length + 1}`]));
      const text = fs.readFileSync(path, "utf8");
      outcomes.push(text === "old" ? "o" : text === "n".repeat(100_000) ? "n" : "?");
      assert.is(fs.statSync(path).mode & 0o7777, 0o640);
    }
    assert.match(outcomes.join(""), /^o{8,}n{3,}$/);
  });

  test(`${backend}: the owner and the group are kept`, () => {
    const path = `${tempTree({ file: "old" })}/file`;
    if (isRoot) fs.chownSync(path, NOBODY, 7);
    fs.chmodSync(path, 0o6750);
    const facts = ({ uid, gid, mode }) => [uid, gid, mode], before = fs.statSync(path);
    api.writeFile(path, "new");
    assert.equal(facts(fs.statSync(path)), facts(before));
    assert.is.not(fs.statSync(path).ino, before.ino);
  });

  test(`${backend}: an ordinary user keeps ACLs and attributes, also those it cannot read`, () => {
    const { as, runner, root: source } = unprivileged();
    const cwd = tempTree({ shared: "old", blind: "old", labelled: "old" });
    const sh = (commands) => output(["sh", "-ec", commands], { cwd });
    sh(
      "setfattr -n user.note -v 1 *; chmod 600 shared; setfacl -m u:1234:r shared; chmod 240 blind",
    );
    sh("chmod 2750 labelled");
    if (isRoot) {
      sh(
        `chown -R ${NOBODY}:${NOBODY} .; setfattr -n security.a -v 1 labelled; chmod g+s labelled`,
      );
    }
    const access = () => sh("stat -c %a *; chmod u+r blind; getfattr -d -m - *; chmod u-r blind");
    const before = access(),
      paths = JSON.stringify(fs.readdirSync(cwd).map((name) => `${cwd}/${name}`));
    output([...as, ...runner, program(`for (const p of ${paths}) u.writeFile(p, "new");`, source)]);
    assert.equal([access(), sh("chmod u+r blind; cat *")], [before, "newnewnew"]);
  });

  test(`${backend}: an ACL is kept at the end of a long path, where paths may be long`, () => {
    const root = tempTree({ file: "old" });
    output(["setfacl", "-m", "u:1234:rw,g::-,o::-", `${root}/file`]);
    const before = output(["getfacl", "-p", `${root}/file`]);
    const path = `${root}/${"./".repeat(api.capabilities().longPaths ? 3000 : 1)}file`;
    api.writeFile(path, "new");
    assert.equal([output(["getfacl", "-p", `${root}/file`]), api.readFile(path, "utf8")], [
      before,
      "new",
    ]);
  });

  test(`${backend}: what a user may not replace or remove stays, and the error says why`, () => {
    const { as, runner, root: source } = unprivileged();
    const names = [
      "read-only",
      "fixed/file",
      "theirs",
      "tree/fixed/file",
      "tree/a/b",
      "blind/file",
    ];
    const root = tempTree(Object.fromEntries(names.map((name) => [name, "old"])));
    if (isRoot) output(["chown", "-R", `${NOBODY}:${NOBODY}`, root]);
    if (isRoot) fs.chownSync(`${root}/theirs`, 0, 0);
    const modes = {
      "read-only": 0o444,
      fixed: 0o555,
      theirs: 0o666,
      "tree/fixed": 0o555,
      blind: 0o300,
    };
    for (const name in modes) fs.chmodSync(`${root}/${name}`, modes[name]);
    const trying = program(
      `process.chdir("${root}");
      const attempt = (action) => { try { action(); console.log("done") } catch (e) { console.log(e.message) } };
      for (const name of ["read-only", "fixed/file", "theirs", "blind/file"]) attempt(() => u.writeFile(name, "new"));
      attempt(() => u.remove("tree", { recursive: true }));`,
      source,
    );
    const [readOnly, fixed, theirs, blind, tree] = output([...as, ...runner, trying]).split("\n");
    for (const name in modes) fs.chmodSync(`${root}/${name}`, 0o755);
    assert.match(readOnly, /^EACCES: Permission denied, \w+ "read-only"$/);
    assert.match(fixed, /^EACCES: Cannot make a file in its directory .* atomic: false/);
    assert.match(theirs, isRoot ? /^EPERM: Cannot keep its owner .* atomic: false/ : /^done$/);
    assert.match(tree, /^EACCES: .* "tree\/fixed\/file"$/);
    const texts = names.slice(0, 3).map((name) => fs.readFileSync(`${root}/${name}`, "utf8"));
    assert.equal([blind, ...texts], ["done", "old", "old", isRoot ? "old" : "new"]);
    assert.equal([fs.readdirSync(root).length, fs.readdirSync(`${root}/tree`)], [5, ["fixed"]]);
  });

  test(`${backend}: pipes, devices and /proc are read and written as they are`, () => {
    const copying = program('u.writeFile("/dev/stdout", u.readFile("/dev/stdin"));');
    const out = `${tempTree({ out: "" })}/out`, { ino } = fs.statSync(out);
    const commands = `seq 30000 | "$@" | tail -n 1; echo text | "$@" > ${out}`;
    assert.is(output(["sh", "-c", commands, "-", ...RUNNER, copying]), "30000\n");
    assert.equal([fs.readFileSync(out, "utf8"), fs.statSync(out).ino], ["text\n", ino]);
    assert.is(api.readFile("/proc/version", "utf8"), fs.readFileSync("/proc/version", "utf8"));
    assert.is(thrown(() => api.readFile("/dev/zero", { maxBytes: 100_000 })).code, "EFBIG");
  });

  test(`${backend}: a tree 5,000 deep is removed with few descriptors, where paths may be long`, () => {
    const root = tempTree();
    output(["python3", "-c", "import os\nfor _ in range(5000): os.mkdir('d'); os.chdir('d')"], {
      cwd: root,
    });
    const removing = program(`u.remove("${root}/d", { recursive: true });`);
    const { status, stderr } = run(["prlimit", "--nofile=64", ...RUNNER, removing]);
    const left = fs.readdirSync(root);
    output(["rm", "-r", root]);
    if (api.capabilities().longPaths) assert.equal([status, stderr, left], [0, "", []]);
    else assert.match(stderr, "ENAMETOOLONG");
  });

  test(`${backend}: access checks take a descriptor that the runtime opened`, () => {
    const path = `${tempTree({ file: "" })}/file`, fd = fs.openSync(path, "r");
    const answers = () => [api.isReadable(fd), api.isWritable(fd), api.isExecutable(fd)];
    assert.equal(answers(), [true, true, false]);
    fs.chmodSync(path, 0o500);
    assert.equal(answers(), [true, isRoot, true]);
    fs.closeSync(fd);
  });
}

test.run();
