// Files, errors and confinement as macOS has them.

import { realpathSync } from "node:fs";
import { constants } from "node:os";
import process from "node:process";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { ERRNO } from "../../src/sys/errno.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";
import { link, tempTree } from "../support/tree.ts";
import { foldingTree } from "./support.ts";

const codeOf = (action) => thrown(action).code;

test("errno, raw names and long paths are reported as macOS has them", () => {
  const root = tempTree({ "dir/file": "" });
  assert.is(thrown(() => u.remove(`${root}/dir`)).errno, -66);
  for (const code of Object.keys(ERRNO).filter((code) => code in constants.errno)) {
    assert.is(new u.SysError(code, "").errno, -constants.errno[code], code);
  }
  const { rawNames, longPaths } = u.capabilities();
  assert.equal([rawNames, codeOf(() => u.readFile(`${root}/\udcff`))], [false, "EILSEQ"]);
  const long = root + "/d".repeat(512);
  assert.equal([longPaths, codeOf(() => u.fileInfo(long))], [false, "ENAMETOOLONG"]);
});

test("a preopen behind a link takes relative and real paths, and stays read-only", () => {
  const dir = tempTree({ file: "text", "locked/": "" }),
    real = realpathSync(dir),
    cwd = process.cwd();
  assert.is.not(real, dir);
  const locked = { path: `${dir}/locked`, readOnly: true };
  const api = u.open({ preopens: { [dir]: dir, [locked.path]: locked } });
  process.chdir(dir);
  try {
    for (const prefix of ["", `${dir}/`, `${real}/`]) {
      assert.is(api.readFile(`${prefix}file`, "utf8"), "text");
      assert.is(codeOf(() => api.writeFile(`${prefix}locked/new`, "")), "EROFS");
      assert.is(codeOf(() => api.readDir(`${prefix}..`)), "EACCES");
    }
  } finally {
    process.chdir(cwd);
  }
});

test("a read-only preopen is so in any case and normalisation", () => {
  const dir = foldingTree({ "café/": "" }), locked = { path: `${dir}/café`, readOnly: true };
  const api = u.open({ preopens: { "/a": dir, "/a/café": locked } });
  for (const name of ["CAFÉ", "cafe\u0301"]) {
    assert.is(codeOf(() => api.writeFile(`/a/${name}/new`, "")), "EROFS");
  }
  api.writeFile("/a/cafe", "another name");
});

test("a hard link never follows a symbolic link out of a root", () => {
  const top = tempTree({ secret: "", "in/out": link("../secret") });
  using root = u.openRoot(`${top}/in`);
  assert.is(codeOf(() => root.link("out", "taken")), "ENOTSUP");
  root.move("out", "moved");
  assert.equal([root.readLink("moved"), u.fileInfo(`${top}/secret`).nlink], ["../secret", 1]);
});

test("move changes the case of a name, and takes no other file's", () => {
  const dir = foldingTree({ readme: "", other: "" }), plain = tempTree({ a: "", A: "" });
  u.move(`${dir}/readme`, `${dir}/README`);
  assert.is(codeOf(() => u.move(`${dir}/other`, `${dir}/Readme`)), "EEXIST");
  assert.is(codeOf(() => u.move(`${plain}/a`, `${plain}/A`)), "EEXIST");
  assert.equal(u.listPaths(dir, { relative: true }).sort(), ["README", "other"]);
});

test.run();
