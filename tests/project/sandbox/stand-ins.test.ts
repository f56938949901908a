// The sandbox's own versions of standard things, held against the real ones.

import { isIP, SocketAddress } from "node:net";
import { posix } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { formatIp, parseIp } from "../../../src/sys/ip.ts";
import ownPath from "../../../wasm/component/globals/node-path.ts";
import * as own from "../../../wasm/component/globals/text.ts";
import { URL as OwnUrl } from "../../../wasm/component/globals/url.ts";
import { TimerHeap } from "../../../wasm/component/timer-heap.ts";
import { seeded } from "../../support/random.ts";

const PIECES = [
  ...[0x25, 0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5]
    .map((byte) => [byte]),
  ...["\ufeff", "é", "€", "😀"].map((text) => [...new TextEncoder().encode(text)]),
];

const some = (random, most, make) => Array.from({ length: random.int(most + 1) }, make);

function outcome(action) {
  try {
    return action();
  } catch (error) {
    return error.name;
  }
}

test("TextDecoder reads any bytes as the real one does, also in chunks", () => {
  const random = seeded(1);
  for (let i = 0; i < 5000; i++) {
    const bytes = Uint8Array.from(some(random, 6, () => random.pick(PIECES)).flat());
    const options = { fatal: random.chance(0.2), ignoreBOM: random.chance(0.5) };
    const cut = random.int(bytes.length + 1), decoder = new own.TextDecoder("utf-8", options);
    const expected = outcome(() => new TextDecoder("utf-8", options).decode(bytes));
    assert.is(outcome(() => decoder.decode(bytes.buffer)), expected);
    const first = () => decoder.decode(bytes.subarray(0, cut), { stream: true });
    assert.is(outcome(() => first() + decoder.decode(bytes.subarray(cut))), expected);
  }
  assert.is(outcome(() => new own.TextDecoder("latin1")), "RangeError");
});

test("TextEncoder writes any string as the real one does", () => {
  const random = seeded(2), units = ["a", "%", "\0", "é", "€", "\ud83d", "\ude00", "😀"];
  for (let i = 0; i < 3000; i++) {
    const text = some(random, 6, () => random.pick(units)).join(""), room = random.int(12);
    const [ours, real] = [new own.TextEncoder(), new TextEncoder()].map((encoder) => {
      const into = new Uint8Array(room), { read, written } = encoder.encodeInto(text, into);
      return [[...encoder.encode(text)], read, written, [...into]];
    });
    assert.equal(ours, real);
  }
});

test("TextEncoder finds a character that is not ASCII anywhere in long text", () => {
  for (const other of ["", "\x80", "é", "€", "\ud83d"]) {
    for (let at = 0; at < 2100; at += at < 2040 ? 51 : 1) {
      const text = "a".repeat(at) + other + "\x7f".repeat(2099 - at);
      assert.is(new own.TextEncoder().encode(text).join(), new TextEncoder().encode(text).join());
    }
  }
});

test("URL resolves as the real one does", () => {
  const bases = [undefined, "file:///a/b c/d.ts?q#h", "https://ada:pw@Example.test:8443/x/y"];
  const references = [
    ...["", ".", "..", "../../../z", "./e/%2e%2E/f/", "/top", "caf%E9", "é 😀", "a\\b", "?n=1 2"],
    ...["#é", "//other.test/p", "file:///tmp/a%20b", "file://localhost/x", "file:/x", "file://h/x"],
    ...["HTTP://A.test:80", "http://[::1]:81/", "http://a.test:99999/", "http://", "mailto:a@b"],
    ...["nis://host/map", " https://a.test/{x}\n"],
  ];
  const parts = (Class, ...args) =>
    outcome(() => {
      const { href, protocol, host, hostname, port, pathname, search, hash } = new Class(...args);
      return [href, protocol, host, hostname, port, pathname, search, hash];
    });
  for (const base of bases) {
    for (const url of references) assert.equal(parts(OwnUrl, url, base), parts(URL, url, base));
  }
});

test("addresses are read and written as node:net does", () => {
  const random = seeded(3);
  const odd = ["1.2.3", "1.2.3.4.", "256.0.0.1", "01.2.3.4", "1234", "::ffff:1.2.3.4", "::", ":"];
  const made = () =>
    some(random, 9, () => random.pick(["0", "0", "", "10", "AbC0", "g"])).join(":");
  for (const host of [...odd, "0.0.0.0", "255.10.199.9", ...Array.from({ length: 5000 }, made)]) {
    assert.is(parseIp(host)?.length, { 4: 4, 6: 8 }[isIP(host)], host);
  }
  for (let i = 0; i < 1000; i++) {
    const groups = Array.from({ length: 8 }, () => random.pick([0, 0, 0x10, 0xabc]));
    // These are written with dots.
    if (groups.slice(0, 6).every((group) => group === 0)) continue;
    const address = groups.map((group) => group.toString(16)).join(":");
    assert.is(formatIp(groups), new SocketAddress({ address, family: "ipv6" }).address);
    assert.equal(parseIp(formatIp(groups)), groups);
  }
});

test("the timer heap always has the earliest first", () => {
  const random = seeded(4), heap = new TimerHeap(), timers = [];
  for (let serial = 0; serial < 3000; serial++) {
    if (random.chance(0.55) || timers.length === 0) {
      timers.push({ due: random.int(50), serial, keepAlive: random.chance(0.5), index: -1 });
      heap.add(timers.at(-1));
    } else {
      const [gone] = timers.splice(random.chance(0.5) ? 0 : random.int(timers.length), 1);
      heap.remove(gone);
      heap.remove(gone);
    }
    assert.is(heap.first, timers.sort((a, b) => a.due - b.due)[0]);
    assert.is(heap.refCount, timers.filter((timer) => timer.keepAlive).length);
  }
});

test("node:path gives what the real one does", () => {
  const random = seeded(7), pieces = ["/", "/", ".", "..", "a", "bc", ".ts", "é"];
  const path = () => some(random, 6, () => random.pick(pieces)).join("");
  const calls = {
    basename: () =>
      random.chance(0.5) ? [path()] : [path() + "a", random.pick([".ts", "a", "bca"])],
    format: () => [
      Object.fromEntries(Object.entries(posix.parse(path())).filter(() => random.chance(0.7))),
    ],
    join: () => some(random, 3, path),
    relative: () => [path(), path()],
    resolve: () => some(random, 3, path),
  };
  const functions = Object.keys(ownPath).filter((name) => typeof ownPath[name] === "function");
  assert.is(functions.length, 11);
  for (let i = 0; i < 20_000; i++) {
    const name = random.pick(functions), args = calls[name]?.() ?? [path()];
    // Node gives "/.." the ending ".", though it gives ".." and "a/.." none.
    if (name === "parse" && /^\/\.\.\/*$/.test(args[0])) continue;
    assert.equal([name, args, ownPath[name](...args)], [name, args, posix[name](...args)]);
  }
  assert.is(outcome(() => ownPath.join("a", 1)), "TypeError");
});

test.run();
