// What `copy` must never do, whatever it finds and whatever goes wrong.

import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { SysError } from "../../../src/sys/errors.ts";
import {
  failure,
  FORMS,
  info,
  names,
  sample,
  setMode,
  snapshot,
  text,
  tracked,
} from "../../support/copying.ts";
import { rejected } from "../../support/failure.ts";
import { MAKES_SYMLINKS, needSymlinks, test } from "../../support/test.ts";
import { link, linkOrFile, tempTree, writeFile } from "../../support/tree.ts";

const OVERWRITE = { overwrite: true };

/** Each file at `to` is the whole of its source, or one of `old`. */
function assertWhole(from, to, old = []) {
  for (const name of u.exists(to) ? names(to, { types: ["file"] }) : []) {
    assert.ok([text(`${from}/${name}`), ...old].includes(text(`${to}/${name}`)), name);
  }
}

for (const [form, { copy, copyOn }] of Object.entries(FORMS)) {
  test(`${form}: a link in a tree does not replace the file that it leads to`, async () => {
    needSymlinks();
    const root = tempTree({ "real/file": "text", "links/file": link("../real/file") });
    const error = await rejected(() => copy(`${root}/links`, `${root}/real`, { overwrite: true }));
    assert.equal([error.code, u.readFile(`${root}/real/file`, "utf8")], ["EINVAL", "text"]);
  });

  test(`${form}: nothing is copied onto or into itself, by any route`, async () => {
    const root = tempTree({
      "dir/sub/file": "text",
      alias: linkOrFile("dir"),
      inner: linkOrFile("dir/sub"),
      soft: linkOrFile("dir/sub/file"),
    });
    u.link(`${root}/dir/sub/file`, `${root}/hard`);
    const before = snapshot(root);
    for (
      const pair of [
        "dir dir",
        "dir dir/.",
        "dir alias/",
        "alias/ dir",
        "dir dir/new",
        "dir dir/sub",
        "dir alias/sub/new",
        "dir inner/new",
        "dir inner/../new",
        "inner/.. dir/new",
        "dir/sub/file inner/file",
        "dir/sub/file hard",
        "soft soft",
        "soft dir/sub/file",
        "alias dir",
      ].filter((pair) => MAKES_SYMLINKS || !/alias|inner|soft/.test(pair))
    ) {
      const [from, to] = pair.split(" ").map((name) => `${root}/${name}`);
      assert.equal(await failure(() => copy(from, to, OVERWRITE)), ["EINVAL", to], pair);
    }
    assert.equal(snapshot(root), before);
    await copy(`${root}/dir`, `${root}/dir2`);
    await copy(`${root}/dir`, `${root}/dir/../dir3`);
  });

  test(`${form}: a copy into the source's parent does not write into the source`, async () => {
    const root = tempTree({ "a/a/file": "inner", "a/file": "outer" });
    assert.is((await rejected(() => copy(`${root}/a`, root, OVERWRITE))).code, "EINVAL");
    assert.is(text(`${root}/a/file`), "outer");
  });

  test(`${form}: a link at the destination is replaced, never written through`, async () => {
    needSymlinks();
    for (const overwrite of [true, "changed"]) {
      const { root, from, to, out } = sample();
      u.makeDir(`${root}/outside/dir`, { recursive: true });
      writeFile(`${root}/outside/file`, "kept");
      const before = snapshot(`${root}/outside`);
      u.makeDir(`${to}/sub`, { recursive: true });
      const links = {
        file: "file",
        "read-only": "dir",
        "sub/secret": "none",
        "sub/hard": "dir",
        "sub/up": "dir",
      };
      for (const [name, target] of Object.entries(links)) {
        u.symlink(`${name.includes("/") ? "../" : ""}../../outside/${target}`, `${to}/${name}`);
      }
      for (const name of ["dir", "file"]) u.symlink(`../outside/${name}`, `${out}/${name}`);
      for (const target of [to, `${out}/dir`]) {
        await copy(from, target, { overwrite });
        assert.equal(snapshot(target), snapshot(from));
      }
      await copy(`${from}/file`, `${out}/file`, { overwrite });
      assert.equal([snapshot(`${root}/outside`), info(`${out}/file`).type], [before, "file"]);
    }
  });

  test(`${form}: a link is followed on the way to the destination, or before a slash`, async () => {
    const root = tempTree({ "from/file": "", "real/": "", alias: link("real") });
    await copy(`${root}/from`, `${root}/alias/in`);
    await copy(`${root}/from`, `${root}/alias/`, OVERWRITE);
    assert.equal(names(`${root}/real`), ["file", "in", "in/file"]);
  });

  test(`${form}: no hard link is made to a file that has taken the first copy's place`, async () => {
    const { from, to, out } = sample();
    writeFile(`${out}/other`, "not ours");
    const { files } = tracked((method) =>
      method === "link" && u.rename(`${out}/other`, `${to}/file`)
    );
    const { unpreserved } = await copyOn(files, from, to);
    assert.equal(unpreserved.find((loss) => loss.attribute === "hardLinks").paths, [
      `${from}/sub/hard`,
    ]);
    assert.equal([text(`${to}/sub/hard`), info(`${to}/file`).nlink], ["text", 1]);
  });

  test(`${form}: an entry that vanishes is skipped`, async () => {
    const { from, to } = sample();
    const filter = (
      { name, path },
    ) => (name === "read-only" || u.remove(path, { recursive: true }), true);
    setMode(`${from}/read-only`, 0o755);
    await copy(from, to, { filter });
    assert.equal(names(to), ["read-only"]);
  });

  test(`${form}: onError takes each failure, and the rest is copied`, async () => {
    const { from, to } = sample(), errors = [];
    const { files, open } = tracked((method, at, name, flags) => {
      const isRefused = (method === "open" && name === "secret" && flags.read) ||
        (method === "mkdir" && name === "read-only");
      if (isRefused) throw new SysError("EACCES", method, at.prefix + name);
    });
    await copyOn(files, from, to, { onError: ({ path }) => errors.push(path) });
    assert.equal(errors.sort(), [`${from}/sub/secret`, `${to}/read-only`]);
    assert.equal([names(to), open.size], [["file", "sub", "sub/hard", "sub/up"], 0]);
  });

  test(`${form}: what a callback throws ends the copy, and nothing stays open`, async () => {
    for (const name of ["filter", "onProgress", "onError"]) {
      const root = tempTree({ "from/a/b/x": "", "from/a/b/y": "", "to/a/b/x/": "" });
      const mine = new SysError("EIO", "mine"), { files, open } = tracked();
      let thrown = 0;
      const options = { ...OVERWRITE, onError: () => {} };
      options[name] = (argument) => {
        if (name === "filter" && argument.depth < 3) return true;
        thrown++;
        throw mine;
      };
      assert.is(await rejected(() => copyOn(files, `${root}/from`, `${root}/to`, options)), mine);
      assert.equal([open.size, thrown], [0, 1], name);
    }
  });

  test(`${form}: an abort in the middle of a large file leaves the old one`, async () => {
    const root = tempTree({ from: new Uint8Array(3 * 2 ** 20).fill(1), to: "old" });
    const aborter = new AbortController(), options = { ...OVERWRITE, signal: aborter.signal };
    const { files, open } = tracked((method) => {
      if (method !== "copyRange" && method !== "read") return;
      aborter.abort("stop");
      // Longer than a task may take.
      for (const end = Date.now() + 6; Date.now() < end;);
    });
    assert.is(await rejected(() => copyOn(files, `${root}/from`, `${root}/to`, options)), "stop");
    assert.equal([names(root), text(`${root}/to`), open.size], [["from", "to"], "old", 0]);
    assert.is(await rejected(() => copy(`${root}/from`, `${root}/new`, options)), "stop");
    assert.equal(names(root), ["from", "to"]);
  });

  // Each fault is met in one form and with one kind of destination, since the body is the same.
  const isMerge = form === "async";
  for (const fault of ["error", "abort"]) {
    test(`${form}: after an ${fault} at any call all files are whole, and "changed" goes on`, async () => {
      const { from, out } = sample(), before = snapshot(from);
      let failures = 0;
      for (let at = 1, calls = 1; at <= calls; at++) {
        const to = `${out}/${at}`, aborter = new AbortController();
        if (isMerge) {
          u.makeDir(`${to}/sub`, { recursive: true }), writeFile(`${to}/sub/secret`, "old");
        }
        calls = 0;
        const { files, open } = tracked((method) => {
          if (++calls !== at) return;
          if (fault === "error") throw new SysError("EIO", method);
          aborter.abort(new SysError("EIO", "abort"));
        });
        try {
          await copyOn(files, from, to, { overwrite: isMerge, signal: aborter.signal });
          assert.equal(snapshot(to), before, `call ${at} failed in silence`);
        } catch (error) {
          if (error.code !== "EIO") throw error;
          failures++;
        }
        calls += calls === at ? 1 : 0;
        assert.is(open.size, 0, `call ${at}`);
        assertWhole(from, to, ["old"]);
        if (at % 4 === 0) {
          await copy(from, to, { overwrite: "changed" });
          assert.equal(snapshot(to), before, `call ${at}`);
        }
      }
      assert.ok(failures > 40, `${failures}`);
      assert.equal([snapshot(from), names(out, { glob: "**/.tmp-*" })], [before, []]);
    });
  }
}

test.run();
