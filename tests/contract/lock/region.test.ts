import * as assert from "uvu/assert";
import {
  getLockRegion,
  LockBusyError,
  lockRegion,
  lockRegionSync,
  tryLockRegion,
  UnsupportedError,
  withRegionLock,
} from "../../../mod.ts";
import { sleep } from "../../../src/sys/clock.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { capabilities, clock, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { altered, namesIn, place, steppedClock, textOf } from "../../support/locks.ts";
import { test } from "../../support/test.ts";
import { writeFile } from "../../support/tree.ts";

const data = () => place({ mbox: "0123456789" }).target;
const isFree = (file, start, length = 1) => getLockRegion(file, { start, length }) === null;
const withFd = (file, flags, use) => closing(files, files.open(CWD, file, flags), use);

if (capabilities.regionLocks) regionTests();
else {
  test("region locks are an UnsupportedError that says what would provide them", async () => {
    const withRegion = (file) => withRegionLock(file, () => {});
    for (const call of [lockRegion, lockRegionSync, tryLockRegion, getLockRegion, withRegion]) {
      const error = await rejected(() => call(data()));
      assert.instance(error, UnsupportedError);
      assert.match(error.message, "--allow-ffi");
    }
  });
}

function regionTests() {
  test("locks in one process exclude each other where they overlap, unless both are shared", () => {
    const file = data();
    for (const [first, second] of [[true, true], [true, false], [false, true], [false, false]]) {
      using _held = lockRegionSync(file, { exclusive: first, start: 2, length: 4, timeout: 0 });
      using overlapping = tryLockRegion(file, { exclusive: second, start: 5, length: 2 });
      assert.is(overlapping === null, first || second);
      using before = tryLockRegion(file, { exclusive: second, length: 2 });
      assert.ok(before);
    }
    assert.equal([getLockRegion(file), textOf(file)], [null, "0123456789"]);
  });

  test("getLockRegion and the error describe the lock in the way", async () => {
    const file = data(), holder = { exclusive: false, start: 3, length: 4, pid: undefined };
    await using _held = await lockRegion(file, { exclusive: false, start: 3, length: 4 });
    assert.equal(getLockRegion(file), holder);
    assert.is(getLockRegion(file, { exclusive: false }), null);
    const error = await rejected(lockRegion(file, { timeout: 5 }));
    assert.instance(error, LockBusyError);
    assert.equal([error.path, error.holder], [file, holder]);
    assert.match(error.message, "(shared, byte 3 to 6)");
  });

  test("length 0 reaches past any end, and offsets go past 2^32 and 2^53", () => {
    const file = data();
    for (const start of [2n ** 32n + 5n, 2n ** 60n + 1n]) {
      using _held = lockRegionSync(file, { start, length: 1 });
      const free = [start - 1n, start, start + 1n, start % 2n ** 32n].map((at) => isFree(file, at));
      assert.equal(free, [true, false, true, true]);
    }
    using _rest = lockRegionSync(file, { start: 2 ** 40 });
    const { start, length } = getLockRegion(file, { start: 2n ** 63n - 1n });
    assert.equal([start, length], [2 ** 40, 0]);
  });

  test("whence counts from the end or the descriptor's offset, as they were at the call", () => {
    const file = data();
    const tail = lockRegionSync(file, { whence: "end", start: -2, length: 2 });
    writeFile(file, "x".repeat(100));
    assert.equal([tail.start, getLockRegion(file).start], [8, 8]);
    tail.release();
    withFd(file, { read: true, write: true }, (fd) => {
      files.read(fd, new Uint8Array(7));
      using _held = lockRegionSync(fd, { whence: "current", start: 1, length: 3 });
      assert.equal(getLockRegion(file), { exclusive: true, start: 8, length: 3, pid: undefined });
    });
  });

  test("unlocking a part keeps the rest", () => {
    const file = data(), lock = lockRegionSync(file, { length: 10 });
    lock.unlock({ start: 4, length: 2 });
    assert.equal([3, 4, 5, 6].map((at) => isFree(file, at)), [false, true, true, false]);
    lock.release();
    using _next = lockRegionSync(file, { timeout: 0 });
    lock.release();
    lock.unlock({});
    assert.not(isFree(file, 0));
  });

  test("a synchronous wait fails at once for just those bytes that its own thread holds", () => {
    const file = data(), api = altered({ clock: steppedClock() });
    using own = lockRegionSync(file, { length: 10 });
    own.unlock({ start: 4, length: 2 });
    using _other = altered({ process: {} }).lockRegionSync(file, { start: 4, length: 2 });
    const isOwn = (start) =>
      /this very thread/.test(
        thrown(() => api.lockRegionSync(file, { start, length: 1, retries: 1 })).message,
      );
    assert.equal([3, 4, 5, 6].map(isOwn), [true, false, false, true]);
  });

  test("locks through one descriptor exclude each other, and outlast every descriptor", () => {
    const file = data();
    using _held = withFd(file, { write: true }, (fd) => {
      const held = lockRegionSync(fd);
      assert.is(tryLockRegion(fd), null);
      assert.is(getLockRegion(fd).exclusive, true);
      return held;
    });
    withFd(file, { read: true }, () => {});
    assert.is(tryLockRegion(file), null);
  });

  test("a descriptor in the wrong mode, or none, gets an error that says so", () => {
    const file = data();
    const refusal = (flags, exclusive) =>
      withFd(file, flags, (fd) => thrown(() => tryLockRegion(fd, { exclusive })));
    assert.match(refusal({ read: true }, true).message, /^EBADF: .* open for writing/);
    assert.match(refusal({ write: true }, false).message, /^EBADF: .* open for reading/);
    for (const fd of [-100, 1.5, 2 ** 32, 99999]) {
      assert.is(thrown(() => tryLockRegion(fd)).code, "EBADF");
    }
  });

  test("a missing file is an error, or is made on request", () => {
    const { root, target } = place();
    assert.is(thrown(() => tryLockRegion(target)).code, "ENOENT");
    assert.is(thrown(() => getLockRegion(target, { create: true })).code, "ENOENT");
    tryLockRegion(target, { create: true, exclusive: false }).release();
    assert.equal(namesIn(root), ["mbox"]);
  });

  test("bad ranges are refused", () => {
    const bad = [{ start: -1 }, { start: 0.5 }, { start: 2 ** 53 }, { length: -1 }, {
      whence: "x",
    }];
    for (
      const range of [...bad, { whence: "end", start: -11 }, { start: 2n, length: 2n ** 63n - 1n }]
    ) {
      assert.instance(thrown(() => tryLockRegion(data(), range)), RangeError);
    }
  });

  test("a hundred waiters can be cancelled or served, and leave no descriptor", async () => {
    const file = data(), controller = new AbortController();
    const descriptors = () => namesIn("/proc/self/fd").filter((fd) => linkOf(fd) === file);
    const held = lockRegionSync(file);
    let inside = 0;
    const turn = async () => {
      assert.is(++inside, 1);
      await clock.yieldToLoop();
      inside--;
    };
    const served = Array.from({ length: 100 }, () => withRegionLock(file, turn));
    const cancelled = rejected(lockRegion(file, { signal: controller.signal }));
    await sleep(clock, 10);
    assert.is(descriptors().length, 102);
    controller.abort("enough");
    assert.is(await cancelled, "enough");
    held.release();
    await Promise.all(served);
    assert.instance(await rejected(withRegionLock(file, () => JSON.parse("{"))), SyntaxError);
    assert.equal(descriptors(), []);
  });
}

function linkOf(fd) {
  try {
    return files.readLink(CWD, `/proc/self/fd/${fd}`);
  } catch {
    // The listing's own descriptor.
  }
}

test.run();
