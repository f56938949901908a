// A program that prints what the globals from packages give. It runs on Node's, too.

import module, { Buffer as Imported } from "node:buffer";
import { parse } from "csv-parse/sync";

const ENCODINGS = ["utf8", "UTF-8", "hex", "base64", "base64url", "latin1", "ascii", "utf16le"];
const BYTES = [0xef, 0xbb, 0xbf, 0x41, 0xfb, 0xff, 0xbe, 0xe2, 0x82, 0xac, 0xf0, 0x9f, 0x41, 0x00];
const RANGES = [[], [3], [3, 7], [-2, 99], [7, 3], [99], [1.5, 4.5], [undefined, 2], [0, NaN]];
const chunks = (...all) => ReadableStream.from(all);

const CASES = {
  "one class": () => [Imported === Buffer, module.Buffer === globalThis.Buffer],
  "Buffer to text": () =>
    ENCODINGS.map((name) =>
      RANGES.map((range) => Buffer.from([0, ...BYTES]).subarray(1).toString(name, ...range))
    ),
  "Buffer from text": () =>
    ENCODINGS.map((name) => {
      const text = Buffer.from(BYTES).toString(name), into = Buffer.alloc(40);
      return [
        [Buffer.from(text, name), Buffer.byteLength(text, name), Buffer.isEncoding(name)],
        [into.write(text, name), into.write(text, 20, name), into, Buffer.alloc(20, text, name)],
        into.indexOf(text, 2, name),
      ];
    }),
  "odd text": () => ["", "base64url", "\ud83d", "😀\0"].map((text) => Buffer.from(text)),
  "malformed text": () =>
    ["hex", "base64", "base64url"].map((name) =>
      ["abc", "4a4Bz0", "a", "YW\nJj", "-_+/", "YQ=", "Y*Q=="].map((text) =>
        Buffer.from(text, name)
      )
    ),
  "unknown encodings": () =>
    [() => Buffer.from("a", "utf7"), () => Buffer.alloc(1).toString("utf7")].map(failure),
  "Buffer's methods"() {
    const all = Buffer.concat([Buffer.from("ab"), new Uint8Array(8)]);
    all.writeBigUInt64BE(2n ** 60n + 5n, 2);
    all.slice(0, 1).fill("z");
    const shared = Buffer.from(all.buffer, all.byteOffset + 1, 2);
    return [all, `${shared}`, all.readDoubleLE(1), Buffer.isBuffer(all.subarray(1))];
  },
  "atob and btoa":
    () => [btoa("\xff\0a"), atob(" /w Bh"), failure(() => btoa("€")), failure(() => atob("*"))],
  URLSearchParams() {
    const query = new URLSearchParams("?b=1+2&a=%E2%82%AC&b=%zz&c&&=%ff");
    query.append("é &", "😀=~*");
    query.delete("b", "%zz");
    query.sort();
    return [[...query], `${query}`, query.size, `${new URLSearchParams({ a: 1 })}`];
  },
  searchParams() {
    const url = new URL("../x?a=1#h", "https://bücher.test/p/q/"), { searchParams } = url;
    searchParams.set("b", "c d");
    const { href } = url;
    url.search = "z=9";
    return [href, [...searchParams], JSON.stringify(url), URL.canParse("x"), URL.parse("x")];
  },
  structuredClone() {
    const { buffer } = Uint8Array.of(1, 2, 3, 4), error = new RangeError("far", { cause: [1] });
    const value = {
      map: new Map([[1, new Set([new Date(5)])]]),
      views: [new Uint8Array(buffer, 1, 2), new DataView(buffer, 2)],
      rest: [/a/gi, 5n, -0, Object.assign([], { 2: 1 }), error],
    };
    value.self = value;
    const { map, views, rest, self } = structuredClone(value);
    return [
      [map instanceof Map, [...map.get(1)], self.map === map, map === value.map],
      [[...views[0]], views[1].getUint8(0), views[0].buffer === views[1].buffer],
      [`${rest[0]}`, `${rest[1]}`, Object.is(rest[2], -0), Object.keys(rest[3])],
      [rest[4] instanceof RangeError, rest[4].message, rest[4].cause],
      [() => {}, Symbol(), new WeakMap(), Promise.resolve()].map((odd) =>
        failure(() => structuredClone(odd))
      ),
      [structuredClone(buffer, { transfer: [buffer] }).byteLength, buffer.byteLength],
    ];
  },
  async "text streams"() {
    const bytes = chunks("a\ud83d", "", "\ude00é", "\ud83d").pipeThrough(new TextEncoderStream());
    const text = chunks(Uint8Array.of(0xe2), Uint8Array.of(0x82, 0xac, 0xe2))
      .pipeThrough(new TextDecoderStream());
    const all = [];
    for await (const chunk of bytes) all.push([...chunk]);
    await text.pipeTo(new WritableStream({ write: (chunk) => void all.push(chunk) }));
    return all;
  },
  async "an aborted pipe"() {
    const stop = new AbortController();
    const piped = new ReadableStream().pipeTo(new WritableStream(), { signal: stop.signal });
    stop.abort("enough");
    return await piped.catch((reason) => reason);
  },
  async AsyncDisposableStack() {
    const order = [];
    {
      await using stack = new AsyncDisposableStack();
      stack.defer(() => order.push(1));
      stack.use({ [Symbol.asyncDispose]: () => Promise.resolve().then(() => order.push(2)) });
    }
    return order;
  },
  "csv-parse": () =>
    parse('\ufeffname,n\r\n"Zoë, ""Z""",1\n', {
      bom: true,
      columns: true,
      record_delimiter: ["\r\n", "\n"],
    }),
};

function failure(action) {
  try {
    action();
  } catch (error) {
    return error.name;
  }
}

const results = {};
for (const [name, run] of Object.entries(CASES)) results[name] = await run();
console.log(JSON.stringify(results));
