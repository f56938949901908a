import * as assert from "uvu/assert";
import * as underfoot from "../../../mod.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { test } from "../../support/test.ts";
import {
  clientOf,
  closeAll,
  DOMAIN,
  failure,
  row,
  scripted,
  served,
  serverOf,
  status,
} from "../../support/yp.ts";

const { decodeName, YpBadArgumentsError, YpClient, YpKeyError, YpMapError } = underfoot;
const COLOURS = { red: "#f00", green: "#0f0", blue: "#00f" };

test.after.each(closeAll);

async function stepThrough(yp, map) {
  const rows = [];
  for (let at = await yp.first(map); at; at = await yp.next(map, at[0])) rows.push(at);
  return rows;
}

test("match, first, next, all and toMap agree", async () => {
  const yp = await served({ colours: COLOURS });
  assert.is(await yp.match("colours", "green"), "#0f0");
  assert.equal(await stepThrough(yp, "colours"), Object.entries(COLOURS));
  assert.equal(await collect(yp.all("colours")), Object.entries(COLOURS));
  assert.equal([...await yp.toMap("colours")], Object.entries(COLOURS));
});

test("an empty map has no rows, and that is no error", async () => {
  const yp = await served({ empty: {} });
  assert.is(await yp.first("empty"), null);
  assert.equal(await collect(yp.all("empty")), []);
  assert.is((await yp.toMap("empty")).size, 0);
});

test("bind, order, master and maps tell of the server", async () => {
  const maps = { a: { YP_LAST_MODIFIED: "4000000000" }, b: { YP_MASTER_NAME: "other" } };
  const server = await serverOf(maps, { master: "chief" }), yp = clientOf([server]);
  const { host, port } = server;
  assert.equal(await yp.bind(), { domain: DOMAIN, host, port, source: "servers" });
  assert.is(host, "127.0.0.1");
  assert.is(yp.defaultDomain(), DOMAIN);
  assert.is(await yp.order("a"), 4_000_000_000);
  assert.equal([await yp.master("a"), await yp.master("b")], ["chief", "other"]);
  assert.equal(await yp.maps(), ["a", "b"]);
});

test("an error has the C name, number and message, and says what was asked", async () => {
  const yp = await served({ "passwd.byname": {} });
  const error = await failure(YpKeyError, yp.match("passwd", "ada"));
  assert.instance(error, underfoot.YpUnknownResourceError);
  assert.instance(error, underfoot.YpError);
  const { name, code, number, reason, domain, map, key } = error;
  assert.equal(
    [name, code, number, reason, domain, map, key],
    ["YpKeyError", "YPERR_KEY", 5, "No such key in map", DOMAIN, "passwd.byname", "ada"],
  );
  assert.is(
    error.message,
    'YPERR_KEY: No such key in map (domain "example.test", map "passwd.byname", key "ada")',
  );
});

test("every call tells an unknown map from an unknown domain", async () => {
  const yp = await served({ known: { k: "v" } });
  const calls = [
    (map, options) => yp.match(map, "k", options),
    (map, options) => yp.matchMany(map, ["k"], options),
    (map, options) => yp.first(map, options),
    (map, options) => yp.next(map, "k", options),
    (map, options) => collect(yp.all(map, options)),
    (map, options) => yp.toMap(map, options),
    (map, options) => yp.order(map, options),
    (map, options) => yp.master(map, options),
  ];
  for (const call of calls) {
    assert.is((await failure(YpMapError, call("nope"))).map, "nope");
    const error = await failure(underfoot.YpBadDomainError, call("known", { domain: "other" }));
    assert.equal([error.domain, error.map], ["other", "known"]);
  }
});

test("each status of a server becomes its class", async () => {
  const yp = clientOf([await scripted({ match: ({ key }) => status(parseInt(key)) })]);
  const classes = {
    "-1": YpMapError,
    "-2": underfoot.YpBadDomainError,
    "-3": YpKeyError,
    "-4": underfoot.YpInternalError,
    "-5": underfoot.YpBadDatabaseError,
    "-7": YpBadArgumentsError,
    "-8": underfoot.YpVersionError,
    "77": underfoot.YpInternalError,
  };
  for (const [key, Class] of Object.entries(classes)) {
    const { code } = await failure(Class, yp.match("m", key));
    assert.is(code, underfoot.ypStatusToCode(Number(key)));
  }
  const denying = await scripted({ match: (_, call) => call.deny() });
  await failure(underfoot.YpAccessError, clientOf([denying]).match("m", "k"));
});

test("any bytes come back as they were stored, in both encodings", async () => {
  const random = seeded(6),
    alphabet = ["a", "b", " ", "é", "日", "😀", "\udcff", "\ufffd", "\ufeff"];
  const text = (length) => Array.from({ length }, () => random.pick(alphabet)).join("");
  const value = () =>
    random.pick([
      () => "v".repeat(random.int(300)),
      () => text(random.int(40)),
      () => decodeName(random.bytes(random.int(200))),
      () => "w".repeat(1000 + random.int(50)),
    ])();
  const rows = Array.from({ length: 500 }, (_, i) => [i + text(random.int(3)), value()]);
  const yp = await served({ any: rows });
  assert.equal(await collect(yp.all("any")), rows);
  const raw = await collect(yp.all("any", { encoding: "bytes" }));
  assert.equal(raw.map((pair) => pair.map(decodeName)), rows);
  for (const [key, value] of raw.slice(0, 40)) {
    assert.equal([...await yp.match("any", key, { encoding: "bytes" })], [...value]);
  }
});

test("a record too long for a datagram comes over TCP", async () => {
  const rows = [["long", "x".repeat(5000)], ["longer", "w".repeat(20_000)], [
    "huge",
    "y".repeat(200_000),
  ], ["short", "z"]];
  const yp = await served({ big: rows });
  for (const [key, value] of rows) assert.ok(await yp.match("big", key) === value);
  assert.equal(await stepThrough(yp, "big"), rows);
  assert.equal(await collect(yp.all("big")), rows);
});

test("the NULs of mail.aliases, and of any map of C strings, never show", async () => {
  const server = await serverOf({
    "mail.aliases": { "root\0": "ada\0", "team\0": "ada,grace\0" },
    virtual: { "root\0": "ada\0", "team\0": "ada,grace\0" },
  });
  const rows = [["root", "ada"], ["team", "ada,grace"]];
  for (const map of ["aliases", "virtual"]) {
    assert.is(await clientOf([server]).match(map, "team"), "ada,grace");
    assert.equal(await clientOf([server]).next(map, "root"), rows[1]);
    const yp = clientOf([server]);
    assert.equal(await stepThrough(yp, map), rows);
    assert.equal(await collect(yp.all(map)), rows);
    assert.equal([...await yp.matchMany(map, ["root", "none", "team"])], rows);
  }
});

test("binary data keeps its closing zeros", async () => {
  const rows = [["id", "\x01\0"], ["\x02\0\0\0", "\x03\0"], ["k\0", "v"]];
  const yp = await served({ binary: rows });
  assert.equal(await collect(yp.all("binary")), rows);
  assert.equal([...await yp.matchMany("binary", rows.map(([key]) => key))], rows);
});

test("YP_ keys are hidden, also where the server lists them", async () => {
  const rows = [row("YP_A"), row("a"), row("YP_B"), row("b"), row("YP_C")];
  const after = (key) => rows[rows.findIndex((row) => row.key === key) + 1 || 9] ?? status(2);
  const server = await scripted({
    first: () => rows[0],
    next: ({ key }) => after(key),
    all: () => rows,
  });
  const yp = clientOf([server]);
  assert.equal(await stepThrough(yp, "m"), [["a", "a"], ["b", "b"]]);
  assert.equal(await collect(yp.all("m")), [["a", "a"], ["b", "b"]]);
});

test("matchMany keeps the keys' order and fills, but never exceeds, its window", async () => {
  let waiting = [], most = 0;
  const match = ({ key }) =>
    new Promise((resolve) => {
      if (!waiting.some(([other]) => other === key)) most = Math.max(most, waiting.length + 1);
      waiting.push([key, () => resolve({ status: 1, value: `v${key}` })]);
      if (new Set(waiting.map(([key]) => key)).size < 4) return;
      waiting.reverse().forEach(([, answer]) => answer());
      waiting = [];
    });
  const keys = Array.from({ length: 20 }, (_, i) => String(99 - i));
  const found = await clientOf([await scripted({ match })]).matchMany("m", keys, { window: 4 });
  assert.equal([...found], keys.map((key) => [key, `v${key}`]));
  assert.is(most, 4);
});

test("bad arguments are refused before anything is sent", async () => {
  const asked = new Set(), server = await scripted({ domain: (name) => asked.add(name).size > 0 });
  const yp = clientOf([server]);
  const cases = [
    [() => yp.match("m", ""), "the key is empty"],
    [() => yp.match("m", "é".repeat(513)), "the key is longer than 1024 bytes"],
    [() => yp.match("m", 7), "a key is a string or a Uint8Array, not number"],
    [() => yp.next("m", undefined), "a key is a string or a Uint8Array, not undefined"],
    [() => yp.first("m".repeat(65)), "the map is longer than 64 bytes"],
    [() => yp.first(), "the map must be a string, not undefined"],
    [() => collect(yp.all("")), "the map is empty"],
    [() => yp.maps({ domain: "d".repeat(257) }), "the domain is longer than 256 bytes"],
    [() => yp.bind({ domain: "../d" }), "the domain has a slash or a NUL in it"],
    [() => yp.user(1.5), "expected a name, or an id from 0 to 4294967295; got 1.5"],
  ];
  for (const [call, detail] of cases) {
    assert.is((await failure(YpBadArgumentsError, call)).detail, detail);
  }
  assert.instance(await rejected(yp.match("m", "k", { encoding: "hex" })), RangeError);
  assert.instance(await rejected(yp.match("m", "k", { timeout: -1 })), RangeError);
  assert.instance(await rejected(yp.matchMany("m", ["k"], { window: 0 })), RangeError);
  assert.instance(await rejected(yp.matchMany("m", "key")), TypeError);
  // Anything that was sent would arrive before this.
  await yp.bind({ domain: "last" });
  assert.equal([...asked], ["last"]);
  for (const servers of [[], "host", [""], ["a b"], ["host:0"], ["host:65536"], ["host:x"]]) {
    assert.instance(thrown(() => new YpClient({ servers })), YpBadArgumentsError);
  }
});

test("a client of open() is a YpClient, and works", async () => {
  const server = await serverOf({ m: { k: "v" } }), api = underfoot.open();
  await using yp = new api.YpClient({ domain: DOMAIN, servers: [server.address] });
  assert.instance(yp, YpClient);
  assert.instance(yp, api.YpClient);
  assert.is(await yp.match("m", "k"), "v");
});

test("a first call takes its arguments at once, and a close right after it ends it", async () => {
  const rows = new Map([["k", "v"]]), starting = serverOf({ m: rows });
  rows.clear();
  const server = await starting, key = underfoot.encodeName("k"), keys = ["k"];
  const calls = [clientOf([server]).match("m", key), clientOf([server]).matchMany("m", keys)];
  key.fill(0);
  keys.pop();
  assert.equal(await Promise.all(calls), ["v", new Map([["k", "v"]])]);

  const yp = clientOf([server]), call = yp.match("m", "k");
  yp.close();
  assert.is((await failure(underfoot.YpRpcError, call)).detail, "the client is closed");
});

test("a key of the greatest length is found", async () => {
  const key = "é".repeat(512);
  assert.is(await (await served({ m: { [key]: "v" } })).match("m", key), "v");
});

test("a server is reached by name and over IPv6", async () => {
  const { port } = await serverOf({ m: { k: "4" } });
  assert.is(await clientOf([{ address: `localhost:${port}` }]).match("m", "k"), "4");
  const six = await serverOf({ m: { k: "6" } }, { host: "::1" });
  assert.is(six.address, `[::1]:${six.port}`);
  assert.equal(await collect(clientOf([six]).all("m")), [["k", "6"]]);
});

test.run();
