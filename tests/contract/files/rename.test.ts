import * as assert from "uvu/assert";
import { fileType, listPaths, readFile, rename, SysError } from "../../../mod.ts";
import { rename as renameOn } from "../../../src/files/rename.ts";
import { CWD } from "../../../src/sys/files.ts";
import { watchedFiles } from "../../support/counting.ts";
import { files } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { MAKES_SYMLINKS, test } from "../../support/test.ts";
import { linkOrFile, tempTree } from "../../support/tree.ts";

const keep = { overwrite: false };
const namesIn = (root) => listPaths(root, { relative: true }).sort();

/** The files of a system without renameat2, perhaps also without hard links. */
function lacking(links, before = () => {}) {
  const watched = watchedFiles((name, ...args) => {
    if (name === "link" && links) throw new SysError("EPERM", "linkat");
    before(name, ...args);
  });
  return new Proxy(watched, {
    get: (real, name) => name === "renameExclusive" ? () => false : real[name],
  });
}

test("without overwrite, anything is renamed to a free name and nothing to a taken one", () => {
  for (const system of [files, lacking(false), lacking(true)]) {
    const root = tempTree({
      file: "1",
      "dir/in": "",
      alias: linkOrFile("other"),
      dangling: linkOrFile("no"),
    });
    files.mkdir(CWD, `${root}/empty`, 0o777);
    files.link(CWD, `${root}/file`, CWD, `${root}/other`);
    const before = namesIn(root),
      sources = { file: "file", dir: "directory", alias: MAKES_SYMLINKS ? "symlink" : "file" };
    for (const from of Object.keys(sources)) {
      for (const to of [from, "other", "empty", "dangling"]) {
        const error = thrown(() => renameOn(system, `${root}/${from}`, `${root}/${to}`, keep));
        assert.equal([error.code, error.path], ["EEXIST", `${root}/${to}`]);
      }
    }
    assert.ok(thrown(() => renameOn(system, `${root}/dir`, `${root}/dir/self`, keep)).code);
    const missing = thrown(() => renameOn(system, `${root}/none`, `${root}/new`, keep));
    assert.equal([missing.code, missing.path, namesIn(root)], ["ENOENT", `${root}/none`, before]);
    for (const [from, type] of Object.entries(sources)) {
      renameOn(system, `${root}/${from}`, `${root}/${from}2`, keep);
      const typeOf = (name) => fileType(`${root}/${name}`, { followSymlinks: false });
      assert.equal([typeOf(from), typeOf(`${from}2`)], [undefined, type]);
    }
    assert.is(readFile(`${root}/file2`, "utf8"), "1");
  }
});

test("whoever loses the source to another process gives the new name back", () => {
  for (const [links, source] of [[false, "job"], [true, "job"], [false, "job/"]]) {
    const root = tempTree({ [source]: "" });
    const racing = lacking(links, (name, _, path) => {
      const takesSource = (name === "unlink" || name === "rename") && path === `${root}/job`;
      if (takesSource) rename(path, `${root}/theirs`);
    });
    const error = thrown(() => renameOn(racing, `${root}/job`, `${root}/ours`, keep));
    assert.equal([error.code, namesIn(root)], ["ENOENT", ["theirs"]]);
  }
});

test("rename goes on ignoring a third argument that it does not know", () => {
  for (const odd of [null, 0, "x", () => {}, { force: true }, { overwrite: undefined }]) {
    const root = tempTree({ a: "a", b: "b" });
    rename(`${root}/a`, `${root}/b`, odd);
    assert.equal(namesIn(root), ["b"]);
  }
});

test.run();
