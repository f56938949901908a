// The options of writeFile, and the async forms. Each case runs in both forms.

import * as assert from "uvu/assert";
import {
  decodeName,
  encodeName,
  fileInfo,
  listPaths,
  readFile,
  readFileAsync,
  SysError,
  writeFile,
  writeFileAsync,
} from "../../../mod.ts";
import { readFile as readOn, readFileAsync as readAsyncOn } from "../../../src/files/read.ts";
import { writeFile as writeOn, writeFileAsync as writeAsyncOn } from "../../../src/files/write.ts";
import { noPermissions } from "../../../src/sys/files.ts";
import { MAX_CHUNK } from "../../../src/sys/steps.ts";
import { watchedFiles } from "../../support/counting.ts";
import { backend, capabilities, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { linkOrFile, tempTree } from "../../support/tree.ts";

const text = (path) => readFile(path, "utf8");
const namesIn = (root) => listPaths(root, { relative: true }).sort();
/** A backend that makes every call here, after `before`. */
const watched = (before) => ({ ...backend, asyncFiles: undefined, files: watchedFiles(before) });

for (const [write, on] of [[writeFile, writeOn], [writeFileAsync, writeAsyncOn]]) {
  const form = on === writeOn ? "blocking" : "async";
  const failure = (...args) => rejected(() => write(...args));

  test(`${form}: without overwrite, only a free name is written`, async () => {
    for (const atomic of [true, false]) {
      const root = tempTree({ file: "old", "dir/": "", dangling: linkOrFile("none") });
      for (const name of ["file", "dir", "dangling"]) {
        const options = { atomic, overwrite: false, mode: 0o600 };
        const { code, path } = await failure(`${root}/${name}`, "new", options);
        assert.equal([code, path], ["EEXIST", `${root}/${name}`]);
      }
      await write(`${root}/free`, "new", { atomic, overwrite: false });
      assert.equal([text(`${root}/file`), text(`${root}/free`)], ["old", "new"]);
      assert.equal(namesIn(root), ["dangling", "dir", "file", "free"]);
    }
  });

  test(`${form}: without overwrite, a name that is taken during the write is kept`, async () => {
    const root = tempTree(), path = `${root}/file`;
    const racing = watched((name) => {
      if (name === "write") writeFile(path, "theirs", { overwrite: false });
    });
    const { code } = await rejected(() => on(racing, path, "ours", { overwrite: false }));
    assert.equal([code, text(path), namesIn(root)], ["EEXIST", "theirs", ["file"]]);
  });

  test(`${form}: append makes or extends the file itself, in one write`, async () => {
    const path = `${tempTree()}/log`, sizes = [];
    await write(path, "a", { append: true, mode: 0o640 });
    const { ino } = fileInfo(path), long = "b".repeat(MAX_CHUNK);
    const noting = watched((name, _, bytes) => name === "write" && sizes.push(bytes.length));
    await on(noting, path, long, { append: true });
    assert.equal([text(path) === `a${long}`, fileInfo(path).ino, sizes[0]], [true, ino, MAX_CHUNK]);
    if (capabilities.ownership) assert.is(fileInfo(path).mode & 0o777, 0o640);
  });

  test(`${form}: an atomic write syncs unless told not to, and others only if told to`, async () => {
    const callsOf = async (options) => {
      const calls = [];
      await on(watched((name) => calls.push(name)), `${tempTree()}/file`, "new", options);
      return calls.filter((name) => name !== "openBeneath");
    };
    assert.equal(await callsOf({ sync: false }), ["stat", "open", "write", "close", "rename"]);
    const syncs = [];
    for (const options of [{}, { atomic: false }, { append: true }]) {
      for (const sync of [undefined, true]) {
        syncs.push((await callsOf({ ...options, sync })).filter((name) => name === "sync").length);
      }
    }
    assert.equal(syncs, [2, 2, 0, 2, 0, 2]);
  });

  test(`${form}: with tempDir, the file's directory only ever shows the whole file`, async () => {
    for (const overwrite of [true, false]) {
      const root = tempTree({ "new/": "", "tmp/": "" }), seen = new Set();
      const spying = watched(() => {
        for (const name of namesIn(`${root}/new`)) seen.add(name + text(`${root}/new/${name}`));
      });
      await on(spying, `${root}/new/job`, "!", { tempDir: `${root}/tmp`, overwrite });
      assert.equal([[...seen], namesIn(root)], [["job!"], ["new", "new/job", "tmp"]]);
    }
  });

  test(`${form}: an error tells whether tempDir or the file's directory is at fault`, async () => {
    const root = tempTree({ "tmp/": "" });
    const noTemp = await failure(`${root}/file`, "", { tempDir: `${root}/none` });
    assert.match(noTemp.message, /^ENOENT: Cannot use tempDir ".*none".*file"$/);
    const noDirectory = await failure(`${root}/none/file`, "", { tempDir: `${root}/tmp` });
    assert.match(noDirectory.message, /^ENOENT: No such file/);
    assert.equal(namesIn(root), ["tmp"]);
  });

  test(`${form}: whichever call fails, nothing is left behind or open`, async () => {
    for (let fatal = 1, isDone = false; !isDone; fatal++) {
      const root = tempTree({ "tmp/": "" }), open = new Set();
      let calls = 0;
      const failing = new Proxy({}, {
        get: (_, name) => (...args) => {
          const isCleanUp = name === "close" || name === "unlink";
          if (!isCleanUp && ++calls === fatal) throw new SysError("EIO", name);
          const result = files[name](...args);
          if (name === "open" || name === "openDir") open.add(result.fd ?? result);
          if (name === "close") open.delete(args[0]);
          return result;
        },
      });
      const options = { tempDir: `${root}/tmp`, overwrite: false, mode: 0o600, sync: false };
      try {
        await on({ ...watched(), files: failing }, `${root}/file`, "new", options);
        isDone = calls < fatal;
      } catch (error) {
        assert.equal([error.code, error.path], ["EIO", `${root}/file`]);
      }
      assert.equal([namesIn(root), open.size], [isDone ? ["file", "tmp"] : ["tmp"], 0]);
    }
  });

  test(`${form}: options in conflict are refused, and undefined ones are not`, async () => {
    const root = tempTree({ file: "old" }), path = `${root}/file`;
    const faulty = [
      [{ append: true, atomic: true }, "atomic"],
      [{ append: true, overwrite: false }, "overwrite"],
      [{ append: true, tempDir: root }, "tempDir"],
      [{ atomic: false, tempDir: root }, "tempDir"],
      [{ tempDir: "" }, "tempDir"],
      [{ overwrite: "false" }, "overwrite"],
      [{ flag: "a" }, "flag"],
      ["base64", "base64"],
    ];
    for (const [options, word] of faulty) {
      const error = await failure(path, "new", options);
      assert.ok(error instanceof TypeError && error.message.includes(word), error.message);
    }
    assert.is(text(path), "old");
    const names = ["atomic", "mode", "append", "overwrite", "sync", "tempDir", "signal", "flag"];
    await write(path, "new", Object.fromEntries(names.map((name) => [name, undefined])));
    assert.is(text(path), "new");
  });

  test(`${form}: text is whole across the edge of a chunk, also when written in place`, async () => {
    const inPlace = watched((name) => name === "copyXattrs" && noPermissions());
    for (const shift of [1, 2]) {
      const long = `${"a".repeat(MAX_CHUNK - shift)}😀é\udcff${"b".repeat(MAX_CHUNK)}`;
      for (const oldSize of [5, MAX_CHUNK + 9, 3 * MAX_CHUNK]) {
        const path = `${tempTree({ file: new Uint8Array(oldSize) })}/file`;
        await (oldSize === 5 ? write(path, long) : on(inPlace, path, long));
        assert.ok(decodeName(readFile(path)) === long);
        assert.ok(await readFileAsync(path, { encoding: "utf8", strayBytes: "escape" }) === long);
      }
    }
  });
}

test("readFileAsync gives what readFile gives, errors included", async () => {
  const wide = new Uint8Array(MAX_CHUNK + 4).fill(0x41);
  wide.set([0xff, 0xfe]);
  wide.set([0x3d, 0xd8, 0x00, 0xde], MAX_CHUNK - 2);
  const root = tempTree({ empty: "", marked: "\ufeffé", latin: Uint8Array.of(0xe9), wide });
  for (const path of listPaths(root)) {
    assert.ok(await readFileAsync(path, "utf8") === text(path), path);
    const bytes = await readFileAsync(path), { size } = fileInfo(path);
    assert.equal([bytes.buffer.byteLength, bytes.at(-3)], [size, readFile(path).at(-3)]);
  }
  for (const name of ["none", ".", "marked", "wide"]) {
    for (const encoding of [undefined, "utf8"]) {
      const args = [`${root}/${name}`, { maxBytes: 2, encoding }];
      const error = await rejected(readFileAsync(...args));
      assert.instance(error, SysError);
      assert.is(error.message, thrown(() => readFile(...args)).message);
    }
  }
  assert.match((await rejected(readFileAsync(root, { flag: "r" }))).message, "flag");
  assert.match((await rejected(readFileAsync(root, { signal: {} }))).message, "AbortSignal");
});

test("a file that grows or shrinks while it is read gives exactly what was read", async () => {
  for (const read of [readOn, readAsyncOn]) {
    for (const length of [3, 3 * MAX_CHUNK + 1]) {
      const path = `${tempTree({ file: "x".repeat(5000) })}/file`;
      let later = encodeName(`${"y".repeat(length - 1)}z`);
      const changing = watched((name) => {
        if (name === "read" && later) writeFile(path, later, { atomic: false });
        if (name === "read") later = undefined;
      });
      const bytes = await read(changing, path);
      assert.equal([bytes.buffer.byteLength, decodeName(bytes.subarray(-3))], [length, "yyz"]);
    }
  }
});

test("the async forms move no more than a chunk at a time", async () => {
  const path = `${tempTree()}/file`, sizes = [];
  const noting = watched((name, _, bytes) =>
    /^(read|write)$/.test(name) && sizes.push(bytes.length)
  );
  await writeAsyncOn(noting, path, "é".repeat(MAX_CHUNK));
  await writeAsyncOn(noting, path, await readAsyncOn(noting, path));
  await readAsyncOn(noting, path, "utf8");
  assert.is(Math.max(...sizes), MAX_CHUNK);
});

test("an abort ends with its reason, and leaves the old file and nothing open", async () => {
  const bytes = new Uint8Array(3 * MAX_CHUNK), reason = new Error("stop");
  for (const step of ["open", "write", ...capabilities.ownership ? ["sync"] : [], "read"]) {
    const root = tempTree({ file: "old", "tmp/": "" }), path = `${root}/file`;
    const controller = new AbortController(), { signal } = controller, calls = [];
    const aborting = watched((
      name,
    ) => (calls.push(name), name === step && controller.abort(reason)));
    const work = step === "read"
      ? readAsyncOn(aborting, path, { signal })
      : writeAsyncOn(aborting, path, bytes, { signal, tempDir: `${root}/tmp` });
    assert.is(await rejected(work), reason);
    const count = (wanted) => calls.filter((name) => name === wanted).length;
    assert.equal([text(path), namesIn(root)], ["old", ["file", "tmp"]]);
    assert.is(count("close"), count("open"));
    if (step !== "open") assert.is(count(step), 1);
    assert.is(await rejected(writeFileAsync(path, "", { signal, atomic: false })), reason);
    assert.is(text(path), "old");
  }
});

test.run();
