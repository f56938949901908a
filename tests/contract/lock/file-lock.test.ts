import * as assert from "uvu/assert";
import {
  LockBusyError,
  lockFile,
  lockFileSync,
  tryLockFile,
  UnsupportedError,
  withFileLock,
} from "../../../mod.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { capabilities, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { namesIn, place, textOf } from "../../support/locks.ts";
import { test } from "../../support/test.ts";

if (capabilities.regionLocks) fileLockTests();
else {
  test("file locks are an UnsupportedError, and make no file", async () => {
    const { root, target } = place();
    const withLock = (file, options) => withFileLock(file, () => {}, options);
    for (const call of [lockFile, lockFileSync, tryLockFile, withLock]) {
      const error = await rejected(() => call(target, { create: true }));
      assert.instance(error, UnsupportedError);
      assert.is(error.feature, "file locks");
    }
    assert.equal(namesIn(root), []);
  });
}

function fileLockTests() {
  test("locks on a file or a directory exclude each other, unless both are shared", async () => {
    const { root, target } = place({ mbox: "text" });
    for (const file of [target, root]) {
      for (const [first, second] of [[true, true], [true, false], [false, true], [false, false]]) {
        await using held = await lockFile(file, { exclusive: first, create: true, timeout: 0 });
        using other = tryLockFile(file, { exclusive: second });
        assert.equal([held.exclusive, other === null], [first, first || second]);
      }
    }
    assert.equal([namesIn(root), textOf(target)], [["mbox"], "text"]);
  });

  test("a missing file is an error, or is made on request and stays", async () => {
    const { root, target } = place();
    assert.is((await rejected(lockFile(target))).code, "ENOENT");
    assert.is(await withFileLock(target, () => tryLockFile(target), { create: true }), null);
    assert.equal(namesIn(root), ["mbox"]);
  });

  test("a descriptor in any mode will do, and the lock outlasts it", () => {
    const { target } = place({ mbox: "" });
    for (const flags of [{ read: true }, { write: true }]) {
      using _held = closing(files, files.open(CWD, target, flags), (fd) => {
        const held = lockFileSync(fd);
        assert.is(tryLockFile(fd), null);
        return held;
      });
      assert.is(tryLockFile(target), null);
    }
  });

  test("a wait ends by timeout, retries or signal, and at once if it could never end", async () => {
    const { target } = place({ mbox: "" }), controller = new AbortController();
    const held = lockFileSync(target);
    const aborted = rejected(lockFile(target, { signal: controller.signal }));
    for (const limit of [{ timeout: 5 }, { retries: 2 }]) {
      const error = await rejected(lockFile(target, limit));
      assert.instance(error, LockBusyError);
      assert.equal([error.path, error.holder], [target, undefined]);
    }
    assert.match(thrown(() => lockFileSync(target, { exclusive: false })).message, "very thread");
    controller.abort("enough");
    assert.is(await aborted, "enough");
    held.release();
    assert.instance(await rejected(withFileLock(target, () => JSON.parse("{"))), SyntaxError);
    using _next = lockFileSync(target, { timeout: 0 });
    held.release();
    assert.is(tryLockFile(target), null);
  });
}

test.run();
