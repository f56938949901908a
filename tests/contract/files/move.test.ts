// `move`. Not every backend has a second file system, so here a rename is made to fail with EXDEV.

import * as assert from "uvu/assert";
import * as u from "../../../mod.ts";
import { SysError } from "../../../src/sys/errors.ts";
import {
  apart,
  failure,
  FORMS,
  info,
  names,
  OWN,
  sample,
  snapshot,
  text,
  tracked,
} from "../../support/copying.ts";
import { capabilities } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import { MAKES_SYMLINKS, needSymlinks, test } from "../../support/test.ts";
import { linkOrFile, tempTree, writeFile } from "../../support/tree.ts";

const OVERWRITE = { overwrite: true };

for (const [form, { move: renaming, moveOn }] of Object.entries(FORMS)) {
  /** Moves across file systems, with `meddle` before each call. */
  const copying = async (from, to, options?, meddle = (..._) => {}) => {
    const refuse = apart(from.replace(/\/$/, ""));
    const { files, open } = tracked((...call) => (meddle(...call), refuse(...call)));
    try {
      return await moveOn(files, from, to, options);
    } finally {
      assert.is(open.size, 0);
    }
  };

  for (const [way, move] of Object.entries({ renaming, copying })) {
    test(`${form}, ${way}: a tree, a file and a link arrive as they were`, async () => {
      const { root, from, to, out } = sample(), before = snapshot(from);
      assert.is((await move(`${from}/`, `${to}/`)).copied, way === "copying" ? 8 : 0);
      assert.equal([snapshot(to), u.exists(from)], [before, false]);
      for (const name of ["secret", "up"]) {
        const target = `${root}/${name}${capabilities.rawNames ? "\udcff" : ""}`;
        const entry = snapshot(`${to}/sub/${name}`);
        await move(`${to}/sub/${name}`, target);
        assert.equal(snapshot(target), entry);
      }
      assert.equal([names(out, { maxDepth: 1 }), names(`${to}/sub`)], [["to"], ["hard"]]);
    });

    test(`${form}, ${way}: overwrite replaces a file, a link or an empty directory`, async () => {
      const root = tempTree({
        a: "a",
        b: "b",
        kept: "kept",
        soft: linkOrFile("kept"),
        "dir/in": "",
        "empty/": "",
      });
      for (const [from, to] of [["a", "b"], ["b", "soft"], ["dir", "empty"]]) {
        const paths = [`${root}/${from}`, `${root}/${to}`];
        assert.equal(await failure(() => move(...paths)), ["EEXIST", paths[1]]);
        await move(...paths, OVERWRITE);
      }
      assert.equal(names(root), ["empty", "empty/in", "kept", "soft"]);
      assert.equal([text(`${root}/soft`), text(`${root}/kept`)], ["a", "kept"]);
    });

    test(`${form}, ${way}: a move that would lose something is refused`, async () => {
      const root = tempTree({
        file: "text",
        "dir/sub/in": "",
        "full/in": "",
        soft: linkOrFile("file"),
        alias: linkOrFile("dir"),
      });
      u.link(`${root}/file`, `${root}/hard`);
      const before = names(root);
      for (
        const line of [
          "none new ENOENT",
          "file none/new ENOENT",
          "file new/ ENOTDIR",
          "alias/ new ENOTDIR",
          "file dir EISDIR",
          "dir file ENOTDIR",
          "dir full ENOTEMPTY",
          "dir dir/sub/new EINVAL",
          "dir alias/new EINVAL",
          "dir/. new EINVAL",
          "file dir/.. EINVAL",
          "file hard EINVAL",
          "soft file EINVAL",
        ].filter((line) => MAKES_SYMLINKS || !/alias|soft/.test(line))
      ) {
        const [from, to, code] = line.split(" ");
        const error = await rejected(() => move(`${root}/${from}`, `${root}/${to}`, OVERWRITE));
        assert.equal([error.code, error.path.includes(".tmp-")], [code, false], line);
      }
      for (const options of [{ overwrite: "changed" }, { glob: "*" }]) {
        const { message } = await rejected(() => move(`${root}/file`, `${root}/new`, options));
        assert.match(message, Object.keys(options)[0]);
      }
      assert.equal([names(root), text(`${root}/file`)], [before, "text"]);
    });
  }

  test(`${form}: a name that is taken during the copy is not replaced`, async () => {
    const { from, to, out } = sample(), before = snapshot(from);
    const onProgress = () => u.makeDir(to, { recursive: true });
    assert.equal(await failure(() => copying(from, to, { onProgress })), ["EEXIST", to]);
    assert.equal([snapshot(from), names(out)], [before, ["to"]]);
  });

  const CHANGES = {
    "sub/added": (path) => writeFile(path, ""),
    "sub/added-dir": (path) => u.makeDir(path),
    "sub/up": (path) => (u.remove(path), u.symlink("../fill", path)),
    "sub/secret": (path) => writeFile(path, "PRIVATE"),
    "sub/grown": (path, { mtimeNs }) => (writeFile(path, "longer"), u.setInfo(path, { mtimeNs })),
    "sub/older": (path) => u.setInfo(path, { mtimeNs: 10n ** 18n }),
  };
  for (const [name, change] of Object.entries(CHANGES)) {
    test(`${form}: ${name}, changed once it is copied, stays and is EBUSY`, async () => {
      if (name === "sub/up") needSymlinks();
      const { from, to } = sample(), path = `${from}/${name}`;
      for (const name of ["grown", "older"]) writeFile(`${from}/sub/${name}`, "text");
      let isChanged = false;
      const meddle = (method) => {
        if (method !== "unlink" || isChanged || !u.exists(`${to}/file`)) return;
        isChanged = true;
        change(path, u.exists(path, OWN) && info(path));
      };
      assert.equal(await failure(() => copying(from, to, {}, meddle)), ["EBUSY", path]);
      assert.equal(names(from), ["sub", name]);
    });
  }

  test(`${form}: an entry that comes after its directory was read stays too`, async () => {
    const { from, to } = sample();
    const meddle = (method, _, name) =>
      method === "unlink" && name === "secret" && writeFile(`${from}/sub/late`, "");
    const [code, path] = await failure(() => copying(from, to, {}, meddle));
    // The entry is named if there was time to read its directory again.
    assert.equal([code, path.replace(/\/late$/, "")], ["EBUSY", `${from}/sub`]);
    assert.equal(names(from), ["sub", "sub/late"]);
  });

  const fault = form === "async" ? "abort" : "error";
  test(`${form}: after an ${fault} at any call, one of the names has everything`, async () => {
    const outcomes = new Set();
    let { from, to, out } = sample();
    const before = snapshot(from);
    for (let at = 1, calls = 1; at <= calls; at++) {
      const aborter = new AbortController();
      calls = 0;
      const meddle = (method) => {
        if (++calls !== at) return;
        if (fault === "error") throw new SysError("EIO", method);
        aborter.abort(new SysError("EIO", "abort"));
      };
      try {
        await copying(from, to, { signal: aborter.signal }, meddle);
        assert.not(u.exists(from), `call ${at} failed in silence`);
      } catch (error) {
        if (error.code !== "EIO") throw error;
      }
      calls += calls === at ? 1 : 0;
      const hasArrived = u.exists(`${to}/file`);
      outcomes.add(hasArrived);
      assert.equal(snapshot(hasArrived ? to : from), before, `call ${at}`);
      assert.equal(names(out, { maxDepth: 1 }), hasArrived ? ["to"] : [], `call ${at}`);
      if (hasArrived) ({ from, to, out } = sample());
    }
    assert.is(outcomes.size, 2);
  });
}

test.run();
