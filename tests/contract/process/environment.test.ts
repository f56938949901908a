import * as assert from "uvu/assert";
import { cwd, getEnv, withCwd } from "../../../facade/process.ts";
import { dotLockSync, exists, expandPath, realPath } from "../../../mod.ts";
import { toPath } from "../../../src/sys/path.ts";
import { SCRATCH, TARGET } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { IS_WINDOWS, need, test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";

test("cwd is the runtime's, in the spelling of every path", () => {
  // The suite gives wasmtime none.
  if (process.cwd() === ".") return assert.is(thrown(cwd).code, "ENOENT");
  assert.is(cwd(), toPath(process.cwd()));
});

test("getEnv gives one variable, or a copy of all", () => {
  assert.equal([getEnv("TEST_TARGET"), getEnv().TEST_SCRATCH], [TARGET, SCRATCH]);
  assert.equal(["NEVER_SET", "toString", "__proto__"].map((name) => getEnv(name)), [
    undefined,
    undefined,
    undefined,
  ]);
  assert.is(getEnv("test_Target"), IS_WINDOWS ? TARGET : undefined);
  assert.not(Object.keys(getEnv()).some((name) => name === "" || name.includes("=")));
  getEnv().TEST_TARGET = "changed";
  assert.is(getEnv().TEST_TARGET, TARGET);
});

test("a variable that is set or deleted at run time is seen", () => {
  const seen = () => [getEnv("SET_LATER"), getEnv().SET_LATER];
  for (const value of ["a=b", "é😀\n"]) {
    process.env.SET_LATER = value;
    assert.equal([...seen(), expandPath("$SET_LATER")], [value, value, value]);
  }
  delete process.env.SET_LATER;
  assert.equal(seen(), [undefined, undefined]);
});

test("getEnv refuses what cannot be a name", () => {
  for (const name of ["", "A=B", "A\0", undefined, 1]) {
    const error = thrown(() => getEnv(name));
    assert.instance(error, TypeError);
    assert.match(error.message, "cannot be the name of a variable");
  }
});

test("directories that differ only in bytes that are not UTF-8 are told apart", () => {
  need("processControl");
  const names = ["caf\udce9", "caf\udce8", "caf\ufffd", `\udce9${`/${"d".repeat(200)}`.repeat(9)}`];
  const root = realPath(tempTree(Object.fromEntries(names.map((name) => [`${name}/`, ""]))));
  for (const path of names.map((name) => `${root}/${name}`)) {
    const lock = withCwd(path, () => {
      assert.equal([cwd(), realPath(".")], [path, path]);
      return dotLockSync("mbox");
    });
    assert.ok(exists(`${path}/mbox.lock`));
    lock.release();
    assert.not(exists(`${path}/mbox.lock`));
  }
});

test.run();
