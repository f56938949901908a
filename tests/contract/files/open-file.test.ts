import * as assert from "uvu/assert";
import {
  decodeName,
  fileInfo,
  openFile,
  readFile,
  rename,
  SysError,
  UnsupportedError,
  writeFile,
} from "../../../mod.ts";
import { openFile as openFileOn } from "../../../src/files/open-file.ts";
import { MAX_CHUNK } from "../../../src/sys/steps.ts";
import { readLines } from "../../../text.ts";
import { watchedFiles } from "../../support/counting.ts";
import { backend, capabilities, clock } from "../../support/env.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { linkOrFile, tempTree } from "../../support/tree.ts";

const BOTH = { read: true, write: true };
const text = (path) => readFile(path, "utf8");
const fileWith = (contents) => `${tempTree({ file: contents })}/file`;
const streamed = async (stream) => (await collect(stream)).map(decodeName).join("");

/** An open file, and the calls that it has made since it was opened. */
function watchedFile(path, options, before = () => {}) {
  const calls = [], files = watchedFiles((name) => (calls.push(name), before(name)));
  const file = openFileOn({ ...backend, asyncFiles: undefined, files }, path, options);
  return { file, count: (wanted) => calls.filter((name) => name === wanted).length };
}

for (const [read, write] of [["read", "write"], ["readAsync", "writeAsync"]]) {
  const take = async (file, length, position) => {
    const into = new Uint8Array(length);
    return decodeName(into.subarray(0, await file[read](into, position)));
  };

  test(`${read}, ${write}: a position leaves the offset alone`, async () => {
    const path = fileWith("0123456789");
    using file = openFile(path, BOTH);
    assert.equal([await take(file, 2), await take(file, 3, 7), await take(file, 0)], [
      "01",
      "789",
      "",
    ]);
    assert.equal([await file[write]("é"), await file[write](Uint8Array.of(65), 0)], [2, 1]);
    assert.equal([await take(file, 99), await take(file, 1), await take(file, 1, 99)], [
      "456789",
      "",
      "",
    ]);
    assert.is(text(path), "A1é456789");
  });

  test(`${read}, ${write}: all of a large buffer is moved, also past 4 GiB`, async () => {
    using file = openFile(fileWith(""), BOTH);
    const long = `${"x".repeat(2 ** 20 + 5)}y`, position = 2 ** 32 + 1;
    assert.is(await file[write](long, position), long.length);
    assert.is(file.info().size, position + long.length);
    assert.ok(await take(file, 2 ** 21, position) === long);
    file.truncate();
  });

  test(`${read}, ${write}: append goes to the end, and takes no position`, async () => {
    const path = fileWith("a");
    using file = openFile(path, { read: true, append: true });
    writeFile(path, "b", { append: true });
    await file[write]("c");
    assert.instance(await rejected(() => file[write]("d", 0)), TypeError);
    assert.is(await take(file, 9, 0), "abc");
  });

  test(`${read}, ${write}: misuse is a clear error, and a failure has the path`, async () => {
    const path = fileWith("old"), into = new Uint8Array(1);
    const reader = openFile(path), writer = openFile(path, { write: true });
    const fault = async (action) => {
      const error = await rejected(action);
      return error instanceof SysError && error.path === path ? error.code : error.name;
    };
    for (const position of [-1, 0.5, NaN, Infinity, "1", null, 1n]) {
      assert.is(await fault(() => reader[read](into, position)), "RangeError");
      assert.is(await fault(() => writer[write](into, position)), "RangeError");
    }
    assert.is(await fault(() => reader[read](new ArrayBuffer(1))), "TypeError");
    assert.is(await fault(() => writer[write](5)), "TypeError");
    assert.is(await fault(() => reader[write]("x")), "EBADF");
    assert.is(await fault(() => writer[read](into)), "EBADF");
    for (const file of [reader, writer, reader]) file.close();
    using _sameNumber = openFile(path, BOTH);
    assert.is(await fault(() => reader[read](into)), "EBADF");
    assert.is(await fault(() => writer[write]("x")), "EBADF");
    assert.is(text(path), "old");
    using directory = openFile(path.slice(0, -5));
    const error = await rejected(() => directory[read](into));
    assert.is(error.message, `EISDIR: Is a directory, read ${JSON.stringify(path.slice(0, -5))}`);
  });
}

test("options make, empty or keep the file, and senseless ones are refused", () => {
  const root = tempTree({ file: "old", dangling: linkOrFile("none") }), write = true;
  const use = (name, options) => () => openFile(`${root}/${name}`, options).close();
  const faulty = [{ read: false }, { truncate: true }, { append: true, truncate: true }];
  faulty.push({ write, append: true, truncate: true }, { read: true, create: true }, "w");
  faulty.push({ createNew: true }, { write: 1 }, { flags: "w" });
  for (const options of faulty) assert.instance(thrown(use("file", options)), TypeError);
  for (const options of [{ read: undefined }, { write }, { write, create: true }]) {
    use("file", options)();
  }
  assert.is(thrown(use("new", { write })).code, "ENOENT");
  for (const name of ["file", "dangling"]) {
    const { code, path } = thrown(use(name, { write, createNew: true, truncate: true }));
    assert.equal([code, path], ["EEXIST", `${root}/${name}`]);
  }
  assert.is(text(`${root}/file`), "old");
  use("file", { write, truncate: true })();
  use("new", { append: true, createNew: true, mode: 0o600 })();
  assert.equal([text(`${root}/file`), text(`${root}/new`)], ["", ""]);
  if (capabilities.ownership) assert.is(fileInfo(`${root}/new`).mode & 0o777, 0o600);
  use("file", { regularOnly: true })();
  assert.is(thrown(use(".", { regularOnly: true })).code, "EISDIR");
});

test("truncate, sync and setInfo act on the file, wherever it has gone", async () => {
  const path = fileWith("12345"), mtimeNs = 1_000_000_000_000n;
  using file = openFile(path, { write: true });
  rename(path, `${path}.moved`);
  file.truncate(2);
  file.sync();
  await file.syncAsync();
  file.setInfo({ mtimeNs });
  assert.equal([text(`${path}.moved`), file.info().mtimeNs], ["12", mtimeNs]);
  assert.instance(thrown(() => file.truncate(-1)), RangeError);
});

test("a file that is open only to read takes setInfo while it is at its path", () => {
  const path = fileWith("");
  using file = openFile(path);
  if (capabilities.ownership) {
    for (const mode of [0o400, 0o640]) file.setInfo({ mode });
    assert.is(fileInfo(path).mode & 0o777, 0o640);
  }
  rename(path, `${path}.moved`);
  writeFile(path, "another");
  assert.match(thrown(() => file.setInfo({ mtimeNs: 0n })).message, "no longer at this path");
  assert.is(thrown(() => file.truncate()).code, "EBADF");
});

test("async calls without a position keep their order, also after one fails", async () => {
  const path = fileWith(""), parts = ["a".repeat(3 * MAX_CHUNK), "b", "c".repeat(MAX_CHUNK), "d"];
  using file = openFile(path, { write: true });
  const writes = parts.map((part) => file.writeAsync(part));
  await file.syncAsync();
  assert.ok(text(path) === parts.join(""));
  await Promise.all(writes);
  using reader = openFile(path);
  const buffers = parts.map(({ length }) => new Uint8Array(length));
  await Promise.all(buffers.map((into) => reader.readAsync(into)));
  assert.ok(buffers.map(decodeName).join() === parts.join());
  let failures = 1;
  const flaky = watchedFile(path, { write: true, truncate: true }, (name) => {
    if (name === "write" && failures-- > 0) throw new SysError("EIO", name);
  }).file;
  const [first, second] = [flaky.writeAsync("1"), flaky.writeAsync("2")];
  assert.equal([(await rejected(first)).path, await second, text(path)], [path, 1, "2"]);
  flaky.close();
});

test("the descriptor is closed once, after the last async call", async () => {
  const path = fileWith(""), { file, count } = watchedFile(path, BOTH);
  const calls = [file.writeAsync("a"), file.writeAsync("b"), file.writeAsync("c", 2)];
  file.close();
  file.close();
  assert.is(count("close"), 0);
  await Promise.all(calls);
  assert.equal([text(path), count("close")], ["abc", 1]);
  const other = watchedFile(path, BOTH);
  other.file.writeAsync("A");
  await other.file[Symbol.asyncDispose]();
  assert.equal([text(path), other.count("close")], ["Abc", 1]);
});

test("fd is the kernel's and the text readers take it, or else it is unsupported", () => {
  const file = openFile(fileWith(`head\n${"line\n".repeat(20_000)}`));
  if (!capabilities.threads) {
    assert.instance(thrown(() => file.fd), UnsupportedError);
    return file.close();
  }
  file.read(new Uint8Array(2));
  const [first, ...rest] = readLines(file.fd);
  assert.equal([first, rest.length, fileInfo(file.fd).size], ["ad", 20_000, 100_005]);
  assert.is(thrown(() => readLines(0.5)).code, "EBADF");
  const lines = readLines(file);
  file.close();
  using _sameNumber = openFile(fileWith("another file"));
  assert.is(thrown(() => [...lines]).code, "EBADF");
});

test("without web streams, asking for one is unsupported and holds nothing", () => {
  const { file, count } = watchedFile(fileWith(""), BOTH), { ReadableStream } = globalThis;
  globalThis.ReadableStream = undefined;
  try {
    assert.instance(thrown(() => file.readable()), UnsupportedError);
    assert.instance(thrown(() => file.writable()), UnsupportedError);
  } finally {
    globalThis.ReadableStream = ReadableStream;
  }
  file.close();
  assert.is(count("close"), 1);
});

test("a stream gives a range as Blob.slice would, beside other streams", async () => {
  const whole = Array.from({ length: 100_000 }, (_, i) => i).join();
  using file = openFile(fileWith(whole));
  file.read(new Uint8Array(7));
  const ranges = [{}, { start: 3 }, { end: 5 }, { start: 9, end: 2 }, { end: 0 }, { start: 1e9 }];
  ranges.push({ start: 1, end: MAX_CHUNK + 1 }, { start: MAX_CHUNK, end: 1e9 });
  await Promise.all(ranges.map(async ({ start, end }) => {
    assert.ok(await streamed(file.readable({ start, end })) === whole.slice(start, end));
  }));
  assert.instance(thrown(() => file.readable({ start: -1 })), RangeError);
  assert.match(thrown(() => file.readable({ length: 1 })).message, "length");
});

test("a stream outlives its file, and reads only what is pulled", async () => {
  const path = fileWith("x".repeat(4 * MAX_CHUNK));
  const respond = (options) => {
    const { file, count } = watchedFile(path);
    using _closing = file;
    return { stream: file.readable(options), count };
  };
  const whole = respond();
  // The sandbox has no Response.
  const read = typeof Response === "function"
    ? new Response(whole.stream).text()
    : streamed(whole.stream);
  assert.is((await read).length, 4 * MAX_CHUNK);
  const part = respond({ end: 3 });
  await part.stream.getReader().read();
  assert.equal([whole.count("close"), part.count("close")], [1, 1]);

  // A host may give less than a chunk at each call.
  const plain = watchedFile(path);
  await plain.file.readAsync(new Uint8Array(MAX_CHUNK));
  plain.file.close();
  const perChunk = plain.count("read");

  const { stream, count } = respond(), reader = stream.getReader();
  const idle = async () => {
    for (let turn = 0; turn < 5; turn++) await clock.yieldToLoop();
    return [count("read"), count("close")];
  };
  assert.equal(await idle(), [0, 0]);
  await reader.read();
  assert.equal(await idle(), [perChunk, 0]);
  const cut = reader.read();
  await reader.cancel();
  assert.equal([(await cut).done, (await idle())[1]], [true, 1]);
  assert.ok(count("read") <= 2 * perChunk);
});

test("a writable stream outlives its file, and does not close it", async () => {
  const source = fileWith("é".repeat(MAX_CHUNK)), path = fileWith("");
  using from = openFile(source);
  const { file, count } = watchedFile(path, { write: true });
  await from.readable().pipeTo(file.writable());
  file.write("!");
  const writer = file.writable().getWriter();
  file.close();
  await writer.write("?");
  await writer.close();
  assert.equal([text(path) === `${text(source)}!?`, count("close")], [true, 1]);
});

test("a stream that fails or is aborted lets the descriptor go", async () => {
  const path = fileWith("text");
  const { file, count } = watchedFile(path, BOTH, (name) => {
    if (name === "read" || name === "write") throw new SysError("EIO", name);
  });
  const [reader, ...writers] = [file.readable(), file.writable(), file.writable(), file.writable()];
  file.close();
  assert.is((await rejected(streamed(reader))).path, path);
  assert.is((await rejected(writers[0].getWriter().write("x"))).path, path);
  assert.instance(await rejected(writers[1].getWriter().write(5)), TypeError);
  assert.is(count("close"), 0);
  await writers[2].abort();
  assert.is(count("close"), 1);
});

test.run();
