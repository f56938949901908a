import * as assert from "uvu/assert";
import {
  exists,
  fileInfo,
  open,
  readDir,
  SysError,
  tempChannel,
  tempDir,
  tempFile,
  tempIterate,
} from "../../../mod.ts";
import { tempFile as tempFileOn } from "../../../src/files/temp.ts";
import { CWD } from "../../../src/sys/files.ts";
import { readLines } from "../../../text.ts";
import { countingBackend } from "../../support/counting.ts";
import { backend, capabilities, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { IS_WINDOWS, MAKES_SYMLINKS, test } from "../../support/test.ts";
import { below, linkOrFile, makeDirs, tempTree, writeFile } from "../../support/tree.ts";

const namesIn = (dir: string) => below(dir, readDir(dir));
const withProcess = (changes) => ({ ...backend, process: { ...backend.process, ...changes } });

test("a temp file is private, oddly named and gone after its block", () => {
  const dir = tempTree();
  {
    using file = tempFile({ dir, prefix: "a-", suffix: ".txt", contents: "é\n" });
    using other = open().tempFile({ dir });
    assert.match(file.path.slice(dir.length), /^\/a-[a-z2-7]{16}\.txt$/);
    assert.equal([[...readLines(file.path)], fileInfo(other.path).size], [["é"], 0]);
    assert.is(fileInfo(file.path).mode, capabilities.ownership ? 0o100600 : undefined);
  }
  assert.equal(namesIn(dir), []);
  assert.instance(thrown(() => tempFile({ dir, prefix: "../" })), RangeError);
  assert.is(thrown(() => tempFile({ dir: `${dir}/none` })).code, "ENOENT");
});

test("one that is kept, or renamed away, survives", async () => {
  const dir = tempTree();
  let kept;
  {
    await using first = tempFile({ dir }), second = tempFile({ dir });
    kept = first.keep();
    files.rename(CWD, second.path, CWD, `${dir}/final`);
  }
  assert.ok(exists(kept) && exists(`${dir}/final`));
});

test("TMPDIR is the default, and a taken name is never reused, even as a link", () => {
  const dir = tempTree({ "victim": "safe", [`tmp-${"a".repeat(16)}`]: linkOrFile("victim") });
  let calls = 0;
  const guessable = withProcess({ env: () => dir, random: (into) => into.fill(calls++) });
  assert.is(tempFileOn(guessable, { contents: "x" }).path, `${dir}/tmp-${"b".repeat(16)}`);
  assert.equal([...readLines(`${dir}/victim`)], ["safe"]);
});

test("a file whose contents cannot be written is not left behind", () => {
  const dir = tempTree(), full = new SysError("ENOSPC", "write");
  const { backend } = countingBackend({
    write() {
      throw full;
    },
  });
  assert.is(thrown(() => tempFileOn(backend, { dir, contents: "x" })), full);
  assert.equal(namesIn(dir), []);
});

test("a temp directory goes with all in it, but not what its links lead to", () => {
  const dir = tempTree({ "outside/file": "" });
  {
    using temp = tempDir({ dir });
    assert.is(fileInfo(temp.path).mode, capabilities.ownership ? 0o40700 : undefined);
    makeDirs(`${temp.path}/a/b`);
    for (let i = 0; i < 50; i++) writeFile(`${temp.path}/a/${i}`, "");
    files.symlink("../outside", CWD, `${temp.path}/link`);
  }
  assert.equal([namesIn(dir), namesIn(`${dir}/outside`)], [["outside"], ["file"]]);
});

test("tempIterate tries new names on a collision only, and not for ever", async () => {
  const dir = tempTree(), tried = new Set();
  const colliding = (times: number) => (path: string) => {
    tried.add(path);
    if (times-- > 0) files.mkdir(CWD, dir, 0o700);
    if (MAKES_SYMLINKS) files.symlink("target", CWD, path);
    else writeFile(path, "");
    return "made";
  };
  {
    using first = tempIterate(colliding(3), { dir });
    const make = colliding(2);
    using second = await tempIterate((path) => Promise.resolve(path).then(make), { dir });
    assert.equal([first.value, second.value, namesIn(dir).length, tried.size], [
      "made",
      "made",
      2,
      7,
    ]);
  }
  assert.equal(namesIn(dir), []);
  assert.is(thrown(() => tempIterate(colliding(Infinity), { dir })).code, "EEXIST");
  assert.is(tried.size, 107);
  let calls = 0;
  const other = await rejected(tempIterate(() => Promise.reject(++calls), { dir }));
  assert.is(other, 1);
});

test("a channel has no name, and each end has its own place and life", () => {
  const dir = tempTree(), buffer = new Uint8Array(2);
  using channel = tempChannel({ dir });
  const { reader, writer } = channel;
  // Under Wine, as on FAT, a name that Deno removes stays until the file is closed.
  if (!IS_WINDOWS) assert.equal(namesIn(dir), []);
  assert.is(reader.read(buffer), 0);
  writer.write("abc\n");
  assert.equal([reader.read(buffer), ...buffer], [2, 97, 98]);
  writer.write("d".repeat(100_000));
  writer.close();
  assert.is(thrown(() => writer.write("e")).code, "EBADF");
  assert.equal([...readLines(reader)], ["c", "d".repeat(100_000)]);
  reader.close();
  assert.equal([thrown(() => reader.read(buffer)).code, namesIn(dir)], ["EBADF", []]);
});

test.run();
