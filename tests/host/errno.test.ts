import { existsSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { defaultBackend } from "../../runtime/binding.ts";
import { CWD } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { output, RUNNER, script } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";

const root = tempTree({ file: "" }), ENOTDIR = 20;

test("a call's errno outlasts a failure in the runtime's own code", () => {
  const libc = defaultBackend().libc!, path = encodeName(`${root}/file/x\0`);
  const ACCESS = { access: [["buffer", "i32"], "i32"] } as const;
  for (
    const call of [
      () => libc.calls.openat(CWD.fd, path, 0, 0),
      () => libc.bindLazily(ACCESS).access(path, 0),
      () => libc.bind(ACCESS).access(path, 0),
    ]
  ) {
    assert.is(call(), -1);
    assert.not(existsSync(`${root}/missing`));
    assert.is(libc.errno[0], ENOTDIR);
  }
});

test("error codes stay right while the engine's helper threads interrupt", () => {
  const program = script(`
    import { fileInfo } from "underfoot/dir";
    const codes = new Set();
    for (let i = 0; i < 300; i++) {
      try { fileInfo("file/x"); } catch (error) { codes.add(error.code); }
    }
    console.log([...codes].join());
  `);
  // strace and a busy machine keep a helper thread inside its lock for long enough to meet it.
  const many = 'seq 24 | xargs -P 6 -I {} strace -f -o /dev/null "$@"';
  const printed = output(["sh", "-c", many, "sh", ...RUNNER, program], { cwd: root });
  assert.is(printed, "ENOTDIR\n".repeat(24));
});

test.run();
