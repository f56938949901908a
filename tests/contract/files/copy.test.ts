// What `copy` makes, and its options. copy-safety.test.ts has what it must never do.

import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { ifPossible, SysError } from "../../../src/sys/errors.ts";
import {
  failure,
  FORMS,
  info,
  names,
  OWN,
  sample,
  setMode,
  snapshot,
  text,
  tracked,
} from "../../support/copying.ts";
import { capabilities, FIXTURES } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import { randomTree } from "../../support/random-tree.ts";
import { ifLinks, IS_WINDOWS, need, test } from "../../support/test.ts";
import { link, tempTree, writeFile } from "../../support/tree.ts";

const CHANGED = { overwrite: "changed" };
const counts = ({ copied, unchanged, bytes }) => [copied, unchanged, bytes];
const lost = ({ unpreserved }) => [...new Set(unpreserved.map((loss) => loss.attribute))].sort();

for (const [form, { copy, copyOn }] of Object.entries(FORMS)) {
  test(`${form}: a tree keeps all that the backend can, and the rest is reported`, async () => {
    const { from, to } = sample(), before = snapshot(from), result = await copy(from, to);
    assert.equal([snapshot(to), snapshot(from), counts(result)], [before, before, [8, 0, 11]]);
    assert.equal(lost(result), [
      ...capabilities.ownership ? [] : ["mode", "owner"],
      ...capabilities.xattrs ? [] : ["xattrs"],
    ]);
    for (const { count, paths } of result.unpreserved) {
      assert.ok(
        count === 7 && paths.includes(from) && paths.includes(`${from}/sub/up`),
        `${paths}`,
      );
    }
  });

  test(`${form}: one file or link is copied as it is`, async () => {
    const { from, out } = sample();
    for (const name of ["secret", "up"]) {
      assert.is(
        (await copy(u.encodeName(`${from}/sub/${name}`), new URL(`file://${out}/${name}`))).copied,
        1,
      );
      assert.equal(snapshot(`${out}/${name}`), snapshot(`${from}/sub/${name}`));
    }
    assert.equal(names(out), ["secret", "up"]);
  });

  test(`${form}: random trees with raw names, twice`, async () => {
    for (const seed of [1, 2]) {
      const { root } = randomTree(seed, { anyBytes: capabilities.rawNames, size: 80 });
      const to = `${tempTree()}/to`;
      await copy(root, to);
      assert.equal(snapshot(to), snapshot(root));
      assert.equal(counts(await copy(root, to, CHANGED)), [0, 81, 0]);
    }
  });

  test(`${form}: bad options and paths are refused before anything is made`, async () => {
    const { root, from, to, out } = sample(), file = `${from}/file`;
    const bad = { overwite: true, overwrite: "newer", preserve: ["acl"], filter: "*", onError: 1 };
    for (const [name, value] of Object.entries(bad)) {
      assert.match((await rejected(() => copy(from, to, { [name]: value }))).message, name);
    }
    for (
      const [source, target, code, path = target] of [
        [`${root}/none`, to, "ENOENT", `${root}/none`],
        [from, `${out}/none/to`, "ENOENT"],
        [file, `${out}/none/to`, "ENOENT"],
        [file, `${to}/`, "ENOTDIR"],
        [file, "", "ENOENT"],
        [from, out, "EEXIST"],
        [file, `${from}/sub/up`, "EEXIST"],
      ]
    ) assert.equal(await failure(() => copy(source, target)), [code, path]);
    assert.equal(names(out), []);
    await copy(`${from}/`, `${to}/`, {
      overwrite: undefined,
      preserve: undefined,
      glob: undefined,
    });
    assert.equal(snapshot(to), snapshot(from));
  });

  test(`${form}: overwrite merges, replaces by a rename, and deletes nothing`, async () => {
    const { from, to, out } = sample();
    await copy(from, to);
    u.link(`${to}/sub/secret`, `${out}/snapshot`);
    writeFile(`${out}/snapshot`, "old");
    writeFile(`${to}/extra`, "");
    assert.equal(counts(await copy(from, to, { overwrite: true })), [5, 3, 11]);
    const { extra, ...rest } = snapshot(to);
    assert.equal([rest, extra.type, text(`${out}/snapshot`)], [snapshot(from), "file", "old"]);
  });

  test(`${form}: a file and a directory never replace each other`, async () => {
    const root = tempTree({ "a/x/in": "", "a/y": "", "b/x": "kept", "b/y/in": "kept" }),
      errors = [];
    const onError = ({ code, path }) => errors.push(`${code} ${path.slice(root.length)}`);
    await copy(`${root}/a`, `${root}/b`, { overwrite: true, onError });
    assert.equal(errors.sort(), ["EISDIR /b/y", "ENOTDIR /b/x"]);
    assert.equal([text(`${root}/b/x`), text(`${root}/b/y/in`)], ["kept", "kept"]);
  });

  test(`${form}: "changed" copies what differs in size, time or link text`, async () => {
    const { from, to } = sample();
    const keepingTime = (name, change) => {
      const { mtimeNs } = info(`${from}/${name}`);
      change(`${from}/${name}`);
      u.setInfo(`${from}/${name}`, { mtimeNs }, OWN);
    };
    await copy(from, to);
    for (
      const [copied, change] of [
        [0, () => {}],
        [1, () => keepingTime("sub/secret", (path) => writeFile(path, "much longer"))],
        ...ifLinks([
          1,
          () => keepingTime("sub/up", (path) => (u.remove(path), u.symlink("../fill", path))),
        ]),
        [1, () => u.setInfo(`${from}/read-only/empty`, { mtimeNs: 10n ** 9n })],
        [2, () => writeFile(`${from}/file`, "TEXT")],
        [1, () => u.link(`${from}/file`, `${from}/third`)],
        [0, () => setMode(`${from}/file`, 0o400)],
        [0, () => setMode(`${from}/sub`, 0o500)],
      ]
    ) {
      change();
      assert.is((await copy(from, to, CHANGED)).copied, copied, `${change}`);
      assert.equal(snapshot(to), snapshot(from), `${change}`);
    }
  });

  test(`${form}: "changed" leaves a snapshot's hard link as it is`, async () => {
    if (!capabilities.ownership) return;
    const { from, to, out } = sample(), secret = `${from}/sub/secret`;
    await copy(from, to);
    if (capabilities.xattrs) u.setXattr(secret, "user.a", "1");
    else setMode(secret, 0o400);
    u.link(`${to}/sub/secret`, `${out}/snapshot`);
    assert.is((await copy(from, to, CHANGED)).copied, 1);
    assert.equal([info(`${out}/snapshot`).nlink, snapshot(to)], [1, snapshot(from)]);
  });

  test(`${form}: a time before 1970 is kept, or its loss is reported`, async () => {
    for (const mtimeNs of [-86_400n * 10n ** 9n, -1_500_000_000n]) {
      const root = tempTree({ from: "" }), from = `${root}/from`, to = `${root}/to`;
      // WASI and Node for Windows have no such times, and keep this one.
      u.setInfo(from, { mtimeNs: 10n ** 18n });
      ifPossible(() => u.setInfo(from, { mtimeNs }));
      const isLost = lost(await copy(from, to)).includes("times");
      assert.is(isLost, info(to).mtimeNs !== info(from).mtimeNs);
      assert.ok(!isLost || (!capabilities.exactTimes && mtimeNs % 10n ** 9n !== 0n));
      assert.is((await copy(from, to, CHANGED)).copied, +isLost);
    }
  });

  test(`${form}: preserve keeps only what it names`, async () => {
    const { root, from, out } = sample();
    writeFile(`${root}/new`, "");
    setMode(`${from}/file`, 0o4666);
    for (const preserve of [false, ["times"], ["mode"], ["hardLinks"]]) {
      const to = `${out}/${preserve}`, has = (name) => preserve[0] === name;
      assert.ok(lost(await copy(from, to, { preserve })).every(has));
      const { mtime, nlink, mode } = info(`${to}/file`);
      assert.equal([+mtime < 1.6e12, nlink > 1], [has("times"), has("hardLinks")]);
      if (!capabilities.ownership) continue;
      assert.is(mode, info(has("mode") ? `${from}/file` : `${root}/new`).mode);
      assert.is(info(`${to}/sub/secret`).mode & 0o777, 0o600);
      assert.is(info(`${to}/read-only`).mode & 0o700, has("mode") ? 0o500 : 0o700);
    }
  });

  test(`${form}: patterns and gitignore copy what walk yields, and the directories above`, async () => {
    const paths =
      "a.ts B.TS .dot.ts a.log src/b.ts src/c.js src/in/d.ts src/in/e.log src/keep.log " +
      "empty/ docs/x.md docs/deep/y.md .hidden/z.ts build/o.ts .git/HEAD";
    const from = tempTree({
      ...Object.fromEntries(paths.split(" ").map((path) => [path, ""])),
      ".gitignore": "*.log\nbuild/\n",
      "src/.gitignore": "!keep.log\n",
    });
    for (
      const options of [
        { glob: "**/*.ts" },
        { glob: "**/*.ts", dot: true, caseInsensitive: true },
        { glob: ["docs", "empty", "src/in/**"] },
        { glob: "**/", exclude: "**/in" },
        { glob: `${from}/src/*` },
        { glob: "none" },
        { exclude: ["**/*.log", "docs/deep"] },
        { gitignore: true },
        { gitignore: true, keepTracked: true, glob: "src/**" },
      ]
    ) {
      const withAbove = names(from, options).flatMap((path) =>
        path.split("/").map((_, i, all) => all.slice(0, i + 1).join("/"))
      );
      const to = `${tempTree()}/to`, expected = [...new Set(withAbove)].sort();
      const { copied } = await copy(from, to, options);
      assert.equal([names(to), copied], [expected, expected.length + 1], JSON.stringify(options));
    }
  });

  test(`${form}: a link stays where a pattern chose nothing`, async () => {
    const root = tempTree({ "a/dir/x.js": "", "b/dir": link("elsewhere") });
    await copy(`${root}/a`, `${root}/b`, { glob: "**/*.ts", overwrite: true });
    assert.is(u.readLink(`${root}/b/dir`), "elsewhere");
  });

  test(`${form}: filter sees each entry once, and none below a directory that it refuses`, async () => {
    const { from, to, out } = sample(), seen = [];
    const filter = (entry) => {
      seen.push(`${entry.relativePath} ${entry.depth} ${entry.type}`);
      assert.is(entry.path, `${from}/${entry.relativePath}`);
      return entry.name !== "sub" && (entry.type === "directory" || entry.info().size > 0);
    };
    await copy(from, to, { filter });
    assert.equal(seen.sort(), [
      "file 1 file",
      "read-only 1 directory",
      "read-only/empty 2 file",
      "sub 1 directory",
    ]);
    assert.equal(names(to), ["file", "read-only"]);
    const promising = { filter: () => Promise.resolve(false) };
    assert.instance(await rejected(() => copy(from, `${out}/2`, promising)), TypeError);
  });

  test(`${form}: special files are made, or each is an error`, async () => {
    // Windows has none to copy.
    if (IS_WINDOWS) need("specialFiles");
    const from = `${FIXTURES}/special`, to = `${tempTree()}/to`, errors = [];
    const types = (top) => ["fifo", "socket"].map((name) => u.fileType(`${top}/${name}`));
    await copy(from, to, { glob: ["fifo", "socket"], onError: ({ code }) => errors.push(code) });
    if (capabilities.specialFiles) assert.equal([types(to), errors], [types(from), []]);
    else assert.equal([names(to), errors], [[], ["ENOTSUP", "ENOTSUP"]]);
  });

  test(`${form}: holes stay holes, and onProgress counts up to the result`, async () => {
    const root = tempTree({ "from/start": "data", "from/none": "", "from/small": "" }), seen = [];
    const from = `${root}/from`, to = `${root}/to`, size = 3 * 2 ** 20 + 5;
    for (const name of ["start", "none"]) u.truncate(`${from}/${name}`, size);
    u.truncate(`${from}/small`, 2000);
    u.writeFile(`${from}/start`, "end", { append: true });
    const result = await copy(from, to, { onProgress: (progress) => seen.push(progress) });
    assert.equal([counts(result), counts(seen.at(-1))], Array(2).fill([4, 0, 2 * size + 2003]));
    assert.ok(seen.every(({ bytes }, i) => i === 0 || bytes >= seen[i - 1].bytes));
    for (const name of names(from)) {
      const [a, b] = [from, to].map((top) => info(`${top}/${name}`));
      assert.equal([b.size, b.blocks], [a.size, a.blocks], name);
    }
    const bytes = u.readFile(`${to}/start`);
    assert.equal([bytes.subarray(0, 5), bytes.subarray(-4)].map(u.decodeName), ["data\0", "\0end"]);
  });

  test(`${form}: a directory of thousands of entries`, async () => {
    const root = tempTree({ "from/first": "1" }), from = `${root}/from`;
    for (let i = 0; i < 2200; i++) {
      if (i % 2) writeFile(`${from}/${"n".repeat(40)}${i}`, "");
      else u.link(`${from}/first`, `${from}/${"n".repeat(40)}${i}`);
    }
    assert.is((await copy(from, `${root}/to`)).copied, 2202);
    assert.equal([names(`${root}/to`), info(`${root}/to/first`).nlink], [names(from), 1101]);
  });

  test(`${form}: a deep tree with long paths takes only a few descriptors`, async () => {
    const root = tempTree({ "from/first": "text" }), from = `${root}/from`;
    let deep = from;
    for (let i = 0; i < 30; i++) {
      u.makeDir(`${deep}/side`);
      u.makeDir(deep += capabilities.longPaths ? `/${"d".repeat(200)}` : "/d");
      writeFile(`${deep}/file`, `${i}`);
    }
    u.link(`${deep}/file`, `${from}/hard`);
    await copy(from, `${root}/to`);
    assert.equal(snapshot(`${root}/to`), snapshot(from));
    for (const limit of [5, 8, Infinity]) {
      const { files, open } = tracked((method) => {
        assert.ok(open.size <= 26);
        if (/^open/.test(method) && open.size >= limit) throw new SysError("EMFILE", "openat");
      });
      await copyOn(files, from, `${root}/${limit}`);
      assert.equal([snapshot(`${root}/${limit}`), open.size], [snapshot(from), 0]);
    }
  });
}

test.run();
