// Links and attributes against other programs, on real mounts, as another user and under Deno's permissions.

import { chmodSync, chownSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { enterMountNamespace, mount } from "../../support/mounts.ts";
import { refusingNewCalls } from "../../support/seccomp.ts";
import { DENO, output, RUNNERS, script, unprivileged } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";

const isRoot = process.getuid() === 0, asRoot = isRoot ? test : test.skip;
if (isRoot) enterMountNamespace(import.meta.url);

/** A script that prints the result or the error code of each expression. */
const asking = (backend, expressions, root) =>
  script(
    `import { open } from "underfoot";
    const u = open({ backend: "${backend}" }), OWN = { followSymlinks: false };
    console.log(JSON.stringify([${expressions.map((text) => `() => ${text}`)}].map((action) => {
      try { return action() ?? "done"; } catch (error) { return error.code ?? error.message; }
    })));`,
    root,
  );
const answers = (argv, cwd) => JSON.parse(output(argv, { cwd }));

asRoot("fileSystemInfo agrees with df", () => {
  const types = { ext4: "ext4", tmpfs: "tmpfs", overlayfs: "overlay", "ntfs-3g": "fuse" };
  const paths = Object.keys(types).map(mount);
  const expected = Object.values(types).map((type, i) => {
    const table = output(["df", "-B1", "--output=size,used,avail,itotal,iavail", paths[i]]);
    const [size, used, available, inodes, freeInodes] = table.match(/\d+(?=\s)/g).map(Number);
    const bytes = { totalBytes: size, freeBytes: size - used, availableBytes: available };
    return { type, ...bytes, totalInodes: inodes, freeInodes };
  });
  const calls = paths.map((path) => `u.fileSystemInfo(${JSON.stringify(path)})`);
  for (const backend of ["ffi", "wasi"]) {
    for (const runner of Object.values(RUNNERS)) {
      assert.equal(answers([...runner, asking(backend, calls)]), expected);
    }
    const onDeno = (...flags) => answers([DENO, "run", "-R", ...flags, asking(backend, calls)])[0];
    if (backend === "ffi") assert.is(onDeno("--allow-ffi").type, "ext4");
    else assert.equal([onDeno(), onDeno("--allow-sys=statfs").type], ["EACCES", "ext"]);
  }
});

asRoot("rdev holds a large major and minor, also without statx", () => {
  const cwd = mount("tmpfs");
  output(["mknod", "device", "b", "4001", "1000003"], { cwd });
  const expected = output(["stat", "-c%r", "device"], { cwd }).trim();
  for (const backend of ["ffi", "wasi"]) {
    const program = asking(backend, ['String(u.fileInfo("device").rdev)']);
    for (const runner of Object.values(RUNNERS)) {
      for (const filter of backend === "ffi" ? [[], refusingNewCalls("ENOSYS")] : [[]]) {
        assert.equal(answers([...filter, ...runner, program], cwd), [expected]);
      }
    }
  }
});

asRoot("a link has its own attributes, and other programs see them", () => {
  for (const runner of Object.values(RUNNERS)) {
    const cwd = tempTree({ file: "", link: link("file") });
    const calls = ['"trusted.own", "1", OWN', '"user.note", "é"'].map((rest) =>
      `u.setXattr("link", ${rest})`
    );
    output([...runner, asking("ffi", calls)], { cwd });
    const read = "import os; print(os.getxattr('file', 'user.note').decode()," +
      "os.getxattr('link', 'trusted.own', follow_symlinks=False), 'trusted.own' in os.listxattr('file'))";
    assert.is(output(["python3", "-c", read], { cwd }), "é b'1' False\n");
  }
});

for (const backend of ["ffi", "wasi"]) {
  asRoot(`${backend}: an ordinary user sets what is theirs to set`, () => {
    const { as, runner, root } = unprivileged();
    const dir = tempTree({ mine: "", other: "", "closed/in/link": link("."), "closed/in/x": "" });
    chownSync(`${dir}/mine`, 65534, 12);
    chownSync(`${dir}/closed`, 65534, 12);
    chmodSync(`${dir}/mine`, 0o664);
    const cases = {
      [`process.chdir("${dir}")`]: "done",
      'u.setInfo("mine", u.fileInfo("mine"))': "done",
      'u.setInfo("mine", { uid: 0, mode: 0o600 })': "EPERM",
      'u.fileInfo("mine").mode': 0o100664,
      'u.setInfo("mine", { gid: 65534, mode: 0, mtimeNs: 0n })': "done",
      'u.setInfo("other", { uid: 0, gid: 0 })': "done",
      'u.setInfo("other", { mtimeNs: 0n })': "EPERM",
      'u.truncate("other", 0)': "EACCES",
      'process.chdir("closed/in") ?? u.setInfo("..", { mode: 0 })': "done",
      'u.realPath("link/x")': "EACCES",
    };
    const program = asking(backend, Object.keys(cases), root);
    assert.equal(answers([...as, ...runner, program]), Object.values(cases));
  });

  test(`${backend}: Deno's permissions hold`, () => {
    const cwd = tempTree({ "data/file": "text", "other/file": "text" });
    const onFfi = (answer) => backend === "ffi" ? answer : "ENOTSUP";
    const cases = {
      'u.setInfo("data/file", { mode: 0o600, mtimeNs: 0n })': "done",
      'u.truncate("data/file", 1)': "done",
      'u.link("data/file", "data/hard")': "done",
      'u.makeFifo("data/fifo")': onFfi("done"),
      'u.setXattr("data/file", "user.a", "")': onFfi("done"),
      'u.symlink("file", "data/soft")': "EACCES",
      'u.link("other/file", "data/stolen")': "EACCES",
      'u.link("data/file", "other/hard")': "EACCES",
      'u.setInfo("other/file", { mode: 0o600 })': "EACCES",
      'u.setInfo("other/file", { mode: 0o600 }, OWN)': "EACCES",
      'u.setInfo("other/file", { uid: 1 })': "EACCES",
      'u.setInfo("other/file", { mtimeNs: 0n })': "EACCES",
      'u.truncate("other/file", 0)': "EACCES",
      'u.makeFifo("other/fifo")': onFfi("EACCES"),
      'u.setXattr("other/file", "user.a", "")': onFfi("EACCES"),
      'u.removeXattr("other/file", "user.a")': onFfi("EACCES"),
    };
    const deno = [DENO, "run", "--allow-ffi", "-R", "--allow-write=data"];
    assert.equal(
      answers([...deno, asking(backend, Object.keys(cases))], cwd),
      Object.values(cases),
    );
  });
}

test.run();
