// Containers whose seccomp profile refuses the system calls that are newer than it.

import { chmodSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FIXTURES } from "../../support/env.ts";
import { refusingNewCalls } from "../../support/seccomp.ts";
import { output, RUNNERS, script } from "../../support/spawn.ts";
import { link, tempTree } from "../../support/tree.ts";
import { assertAppWorks, MAIN } from "./ways.ts";

const describe = script(`
  import { fileInfo } from "underfoot";
  const infos = process.argv.slice(2).map((path) => fileInfo(path, { followSymlinks: false }));
  console.log(JSON.stringify(infos));
`);

const askAccess = script(`
  import { openSync } from "node:fs";
  import { isExecutable, isReadable, isWritable } from "underfoot";
  const files = ["private", "public", "program", openSync("private")];
  const ask = () => files.map((file) => {
    return [isReadable, isWritable, isExecutable].map((is, i) => is(file) ? "rwx"[i] : "-").join("");
  }).join(" ");
  console.log(ask());
  if (process.getuid() === 0) {
    process.setegid(65534);
    process.seteuid(65534);
    console.log(ask());
  }
`);

for (const code of ["EPERM", "ENOSYS"]) {
  for (const [runtime, runner] of Object.entries(RUNNERS)) {
    const confined = () => [...refusingNewCalls(code), ...runner];

    test(`${runtime}, ${code}: the app runs on FFI`, () => {
      assertAppWorks([...confined(), MAIN], `${runtime}-ffi`);
    });

    test(`${runtime}, ${code}: file info is the same, but for the birth time`, () => {
      const root = tempTree({ link: link("none"), "directory/": "" });
      const paths = [`${FIXTURES}/info/dated`, `${root}/link`, `${root}/directory`, "/dev/null"];
      const free = JSON.parse(output([...runner, describe, ...paths]));
      const expected = free.map(({ birthtime: _date, birthtimeNs: _ns, ...rest }) => rest);
      assert.equal(JSON.parse(output([...confined(), describe, ...paths])), expected);
      assert.equal(expected.map(({ rdev }) => rdev), ["0", "0", "0", "259"]);
    });

    test(`${runtime}, ${code}: access is judged by the effective ids`, () => {
      const cwd = tempTree({ private: "", public: "", program: "" });
      const modes = { private: 0o600, public: 0o644, program: 0o755 };
      for (const [name, mode] of Object.entries(modes)) chmodSync(`${cwd}/${name}`, mode);
      const asAnother = process.getuid() === 0 ? "--- r-- r-x ---\n" : "";
      assert.is(output([...confined(), askAccess], { cwd }), `rw- rw- rwx rw-\n${asAnother}`);
    });
  }
}

test.run();
