// `copy` and `move` between real file systems.

import { test as anyTest } from "uvu";
import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { ACCESS_ACL } from "../../../src/sys/xattrs.ts";
import {
  acl,
  assertSameTree,
  asUser,
  awkwardTree,
  isRoot,
  USER,
} from "../../support/awkward-tree.ts";
import { failure, FORMS, info, names, sample, snapshot, text } from "../../support/copying.ts";
import { descriptorsUnder } from "../../support/descriptors.ts";
import { enterMountNamespace, mount } from "../../support/mounts.ts";
import { output, run, RUNNER, script } from "../../support/spawn.ts";
import { tempTree, writeFile } from "../../support/tree.ts";

if (isRoot) enterMountNamespace(import.meta.url);
else console.log("SKIPPED: mounting takes root");
const test = isRoot ? anyTest : anyTest.skip;

const OVERWRITE = { overwrite: true };
const lost = ({ unpreserved }) => [...new Set(unpreserved.map((loss) => loss.attribute))].sort();

function mounted(...args) {
  const path = tempTree();
  output(["mount", ...args, path]);
  return path;
}

for (const [form, { copy, move }] of Object.entries(FORMS)) {
  test(`${form}: on XFS a copy shares the blocks`, async () => {
    const image = `${tempTree({ image: "" })}/image`, size = 20 * 2 ** 20;
    u.truncate(image, 320 * 2 ** 20);
    output(["mkfs.xfs", "-q", "-m", "reflink=1", image]);
    const top = mounted("-o", "loop", image), free = () => u.fileSystemInfo(top).freeBytes;
    u.writeFile(`${top}/from`, new Uint8Array(size + 1).fill(7));
    const before = free();
    await copy(`${top}/from`, `${top}/to`);
    output(["cmp", `${top}/from`, `${top}/to`]);
    assert.ok(before - free() < size / 10);
    output(["umount", top]);
    u.remove(image);
  });

  test(`${form}: on a full disk the old file stays, and so does the source of a move`, async () => {
    const top = mounted("-t", "tmpfs", "-o", "size=256k", "tmpfs");
    for (const size of [500_000, 3_000_000]) {
      const from = tempTree({ "in/large": "x".repeat(size) }), before = snapshot(from);
      writeFile(`${top}/old`, "old");
      assert.equal(await failure(() => copy(`${from}/in/large`, `${top}/old`, OVERWRITE)), [
        "ENOSPC",
        `${top}/old`,
      ]);
      assert.equal(await failure(() => move(from, `${top}/new`)), [
        "ENOSPC",
        `${top}/new/in/large`,
      ]);
      assert.equal([names(top), text(`${top}/old`), snapshot(from)], [["old"], "old", before]);
      assert.equal(await failure(() => copy(from, `${top}/new`)), [
        "ENOSPC",
        `${top}/new/in/large`,
      ]);
      assert.equal([names(`${top}/new`), descriptorsUnder(top)], [["in"], 0]);
      u.remove(`${top}/new`, { recursive: true });
    }
  });

  test(`${form}: where an ACL cannot be kept, only the owner keeps access`, async () => {
    const from = tempTree({ acl: "", tagged: "" }), to = `${mounted("-t", "ramfs", "ramfs")}/to`;
    u.setXattr(`${from}/acl`, ACCESS_ACL, acl(0o664, 7, 0));
    u.setXattr(`${from}/tagged`, "user.a", "1");
    for (const copied of [3, 0]) {
      const result = await copy(from, to, { overwrite: "changed" });
      const reported = result.unpreserved.map((
        { attribute, paths },
      ) => [attribute, paths.toSorted()]);
      assert.equal(Object.fromEntries(reported), {
        xattrs: [`${from}/acl`, `${from}/tagged`],
        mode: [`${from}/acl`],
      });
      assert.equal([result.copied, info(`${to}/acl`).mode, info(`${to}/tagged`).mode], [
        copied,
        0o100600,
        info(`${from}/tagged`).mode,
      ]);
    }
  });

  test(`${form}: a move to exFAT says what is lost, and a link stops it`, async () => {
    const { from } = sample(), top = mount("exfat-fuse"), before = snapshot(from);
    assert.is((await failure(() => move(from, `${top}/to`)))[1], `${top}/to/sub/up`);
    assert.equal([snapshot(from), names(top)], [before, []]);
    u.remove(`${from}/sub/up`);
    u.setInfo(`${from}/sub/secret`, { uid: 7, mtimeNs: 1n });
    writeFile(`${from}/fresh`, "");
    u.setInfo(`${from}/read-only/empty`, { mtimeNs: 5n * 10n ** 18n });
    // A later tick of the clock than the last of those changes.
    await new Promise((resolve) => setTimeout(resolve, 20));
    assert.equal(lost(await move(from, `${top}/to`)), ["hardLinks", "mode", "owner", "times"]);
    assert.equal([u.exists(from), text(`${top}/to/sub/hard`)], [false, "text"]);
  });

  test(`${form}: where times are rounded, a write during a move is still seen`, async () => {
    const from = tempTree({ file: "old" }), to = `${mount("exfat-fuse")}/to`;
    const onProgress = () => {
      for (const end = Date.now() + 20; Date.now() < end;);
      writeFile(`${from}/file`, "new");
    };
    assert.equal(await failure(() => move(from, to, { onProgress })), ["EBUSY", `${from}/file`]);
    assert.is(text(`${from}/file`), "new");
  });

  test(`${form}: a file or tree that two mounts show is not moved or copied onto itself`, async () => {
    const top = tempTree({ "dir/sub/file": "text" }), before = names(top);
    const same = mounted("--bind", top), inner = mounted("--bind", `${top}/dir/sub`);
    for (
      const [from, to] of [["dir/sub/file", `${inner}/file`], ["dir", `${same}/dir`], [
        "dir",
        `${same}/dir/new`,
      ], ["dir", `${inner}/new`]]
    ) {
      assert.is((await failure(() => move(`${top}/${from}`, to, OVERWRITE)))[0], "EINVAL", to);
      assert.equal([names(top), text(`${inner}/file`)], [before, "text"]);
      assert.is((await failure(() => copy(`${top}/${from}`, to, OVERWRITE)))[0], "EINVAL", to);
      u.remove(`${inner}/new`, { recursive: true, force: true });
    }
    const to = tempTree({ "sub/": "" });
    output(["mount", "--bind", `${top}/dir/sub`, `${to}/sub`]);
    assert.equal(await failure(() => copy(`${top}/dir`, to, OVERWRITE)), ["EINVAL", `${to}/sub`]);
  });

  test(`${form}: a user moves an awkward tree there and back`, () => {
    const root = tempTree(), other = mount("ext4"), name = form === "async" ? "moveAsync" : "move";
    for (const path of [root, other]) u.setInfo(path, USER);
    awkwardTree(`${root}/from`, 9, false).change(400);
    output(["cp", "-a", `${root}/from`, `${root}/model`]);
    const results = asUser(
      `return [await u.${name}("${root}/from", "${other}/to"), await u.${name}("${other}/to", "${root}/back")];`,
    );
    assert.equal(
      results.map(({ copied, unpreserved }) => [copied, unpreserved]),
      Array(2).fill([401, []]),
    );
    assert.equal([u.exists(`${root}/from`), names(other)], [false, ["lost+found"]]);
    assertSameTree(`${root}/model`, `${root}/back`);
  });
}

for (const backend of ["ffi", "wasi"]) {
  test(`${backend}: a move syncs the data, renames, syncs the name, and only then removes`, () => {
    const moving = script(`import { open } from "underfoot";
      open({ backend: "${backend}" }).move(...process.argv.slice(2));`);
    for (const name of ["", "/file"]) {
      const from = tempTree({ file: "x".repeat(2e6), "in/small": "x" }),
        top = mount("tmpfs"),
        log = `${tempTree()}/log`;
      const calls = "trace=fsync,syncfs,unlink,unlinkat,rmdir,/^rename,link,linkat";
      output([
        "strace",
        "-fyzqq",
        "-o",
        log,
        "-e",
        calls,
        ...RUNNER,
        moving,
        from + name,
        `${top}/to`,
      ]);
      const steps = text(log).split("\n").map((line) => {
        if (/sync/.test(line) && line.includes(top)) {
          return line.includes(`<${top}>`) ? "N" : /syncfs/.test(line) ? "A" : "s";
        }
        if (/ (unlink|rmdir)/.test(line)) {
          return line.includes(top) || !/file|small/.test(line) ? "" : "U";
        }
        return line.includes(`${top}/to"`) ? "R" : "";
      }).join("");
      assert.match(steps, name ? /^s+RNU$/ : backend === "ffi" ? /^ARNUU$/ : /^s{4,}RNUU$/);
    }
  });
}

/** Moves or copies, and is sent SIGKILL just before the change with the given number. */
const dying = script(`
  import { defaultBackend } from "underfoot/runtime/binding";
  import { copySteps } from "underfoot/src/copy/copy";
  import { moveSteps } from "underfoot/src/copy/move";
  import { CWD } from "underfoot/src/sys/files";
  import { runHere } from "underfoot/src/sys/steps";
  const [verb, from, to, fatal] = process.argv.slice(2), real = defaultBackend();
  let changes = 0;
  const files = new Proxy({}, {
    get: (_, method) => (...args) => {
      const isLook = /^(f?stat|read|list|get|close|openDir|seek)/.test(method) || args[2]?.read;
      if (!isLook && ++changes === Number(fatal)) process.kill(process.pid, "SIGKILL");
      return real.files[method](...args);
    },
  });
  const backend = { ...real, files }, steps = verb === "move" ? moveSteps : copySteps;
  runHere(backend, steps(backend, CWD, from, to, { overwrite: true }));
`);

test("killed at any step, a move leaves everything under one of its names", () => {
  const top = mount("tmpfs"), outcomes = new Set();
  for (let at = 1, signal = "SIGKILL"; signal; at++) {
    const { from } = sample(), to = `${top}/${at}`, before = snapshot(from);
    ({ signal } = run([...RUNNER, dying, "move", from, to, `${at}`]));
    assert.equal(snapshot(u.exists(to) ? to : from), before, `step ${at}`);
    outcomes.add(`${u.exists(from)} ${u.exists(to)}`);
  }
  assert.equal([...outcomes], ["true false", "true true", "false true"]);
});

test('killed at any step, a copy leaves the old file or the new, and "changed" finishes it', () => {
  const { from, out } = sample(), before = snapshot(from);
  let at = 1;
  for (let signal = "SIGKILL"; signal; at++) {
    const to = `${out}/${at}`;
    u.makeDir(to);
    writeFile(`${to}/file`, "old");
    ({ signal } = run([...RUNNER, dying, "copy", from, to, `${at}`]));
    assert.match(text(`${to}/file`), /^(old|text)$/);
    for (const path of u.listPaths(to, { glob: "**/.tmp-*" })) u.remove(path);
    u.copy(from, to, { overwrite: "changed" });
    assert.equal([snapshot(from), snapshot(to)], [before, before], `step ${at}`);
  }
  assert.ok(at > 20);
});

anyTest.run();
