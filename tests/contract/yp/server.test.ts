import * as assert from "uvu/assert";
import {
  encodeName,
  serveYp,
  YpBadArgumentsError,
  YpBadDatabaseError,
  YpKeyError,
  YpMapError,
} from "../../../mod.ts";
import { collect, rejected } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { setTimes, tempTree } from "../../support/tree.ts";
import { clientOf, closeAll, DOMAIN, failure, served, serverOf } from "../../support/yp.ts";

const ROOT = "root:x:0:0::/root:/bin/sh", ZOE = "zoe:x:1000:100:Zoë:/home/zoe:/bin/sh";

test.after.each(closeAll);

/** Every map that the files make, as an object of objects. */
async function mapsOf(files) {
  const yp = await served(undefined, { directory: tempTree(files) }), maps = {};
  for (const map of await yp.maps()) maps[map] = Object.fromEntries(await yp.toMap(map));
  return maps;
}

test("each kind of file makes its usual maps", async () => {
  const toor = "toor:x:0:0:::", gate = "192.0.2.1\tGate gw";
  const maps = await mapsOf({
    passwd: `# local\n${ROOT}\n\n${toor}\n+@staff\n`,
    group: "staff:x:100:zoe",
    hosts: `${gate} # the router\n`,
    aliases: "Team: zoe,\n\troot\nroot :  zoe\n",
    mounts: "zoe  srv:/home/zoe \nmy key\tvalue\tmore\nlong a \\\n b\ntwice 1\ntwice 2\nbare\n",
    ".hidden": "a b",
    "passwd~": "",
    "passwd-": "",
    "sub/file": "a b",
  });
  assert.equal(maps, {
    "passwd.byname": { root: ROOT, toor },
    "passwd.byuid": { 0: toor },
    "group.byname": { staff: "staff:x:100:zoe" },
    "group.bygid": { 100: "staff:x:100:zoe" },
    "hosts.byname": { gate, gw: gate },
    "hosts.byaddr": { "192.0.2.1": gate },
    "mail.aliases": { "@": "@", team: "zoe,\troot", root: "zoe" },
    "netid.byname": { [`unix.0@${DOMAIN}`]: "0:0", [`unix.Gate@${DOMAIN}`]: "0:Gate" },
    mounts: {
      zoe: "srv:/home/zoe ",
      "my key": "value\tmore",
      long: "a  b",
      twice: "2",
      bare: "",
    },
  });
});

test("where Debian's Makefile would make rows that no client finds, they are made right", async () => {
  const maps = await mapsOf({
    hosts: "127.0.0.1 localhost\n::1 localhost six\n",
    netgroup: "a (one,,) \\\n\t(two,,) b\nb a\n",
    "auto.home": "zoe -rw\tsrv:/home/zoe\n",
  });
  assert.equal(maps["hosts.byname"], {
    localhost: "127.0.0.1 localhost",
    six: "::1 localhost six",
  });
  assert.equal(maps.netgroup, { a: "(one,,) \t(two,,) b", b: "a" });
  assert.equal(maps["netgroup.byhost"], { "one.*": "b,a", "two.*": "b,a" });
  assert.equal(maps["auto.home"], { zoe: "-rw\tsrv:/home/zoe" });
});

test("a line that is probably a mistake gets a warning with its file and line", async () => {
  const cases = [
    ["phones", "# a\xa0comment\nada\xa01815\n", "2: a no-break space"],
    ["phones", encodeName("ada\udca01815\n"), "1: a no-break space"],
    ["hosts", "192.0.2.1 a\u200b\n", "1: the character U+200B"],
    ["phones", "ada 1\n  815\n", "2: served as a row of its own: it is indented"],
    ["netgroup", "a (h,,)\n\t(i,,)\n", "2: skipped: it is indented"],
    ["auto.home", "a -rw \\ \nb c\n", "1: blanks after the backslash"],
    ["netgroup", "a (h,)\n", "1: a triple is (host,user,domain)"],
    ["netgroup", "a b,c\n", "1: glibc needs spaces"],
    ["netgroup", "a (h,,) # (gone,,)\n", "1: glibc takes a triple after # for a member"],
    ["services", "ssh 22/tcp\nweb 80\n", "2: skipped: a line of this file is a name and PORT/"],
    ["ethers", "gate 8:0:20:1:2:3\n", "1: skipped: a line of this file is an Ethernet address"],
    ["phones", "zoe\t1\nada 1815\t\n", "2: the tab at the end is ignored"],
    ["phones", "ada 1815\tLondon\nzoe 1\n", '1: the key is "ada 1815", up to the tab'],
    ["phones", "ada 1\rzoe 2\r\n", "1: a carriage return inside a line"],
    ["phones", "ada 1\x1azoe 2\n", "1: a Ctrl-Z inside a line"],
    ["passwd", "", "1: it has no entry, so passwd.byname is empty"],
    ["group", "# none\n+:::\n", "1: it has no entry, so group.byname is empty"],
    ["passwd", "ada:x:7:7:Ada:/h\n", "1: a passwd line has 7 fields between colons, not 6"],
    ["group", "g:x:1:\n\ng:x:2:\n", '3: "g" replaces an earlier entry'],
  ];
  for (const [name, text, words] of cases) {
    const directory = tempTree({ [name]: text });
    const { warnings } = await serverOf(undefined, { directory });
    assert.is(warnings.length, 1, warnings.join());
    assert.match(warnings[0], `${directory}/${name}:${words}`);
  }
  const { warnings } = await serverOf({}, { directory: tempTree({ rpc: "bad\n".repeat(500) }) });
  assert.equal([warnings.length, warnings[20].endsWith("rpc: and 480 more")], [21, true]);
});

test("a map that is made of others yields to one that is given, and shares their protection", async () => {
  const directory = tempTree({ netgroup: "a (h,u,)\n", "netgroup.byuser": "k v\n", passwd: ZOE });
  const server = await serverOf({}, { directory, protect: ["netgroup", "passwd.byuid"] });
  const yp = clientOf([server], { reservedPort: false });
  assert.equal(await collect(yp.all("netgroup.byuser")), [["k", "v"]]);
  for (const map of ["netgroup.byhost", "netid.byname"]) {
    assert.ok(server.maps.includes(map));
    await failure(YpMapError, yp.first(map));
  }
});

test("a carriage return inside a line is data", async () => {
  const line = "eve:x:1001:100:Eve\rroot:/home/eve:/bin/false";
  assert.equal((await mapsOf({ passwd: `${line}\n` }))["passwd.byname"], { eve: line });
});

test("a file is read the same however it was saved, and stray bytes are kept", async () => {
  const text = `${ROOT}\n${ZOE}\n`;
  const utf16 = Uint8Array.from(
    [..."\ufeff" + text].flatMap((c) => [c.charCodeAt(0), c.charCodeAt(0) >> 8]),
  );
  const forms = [
    ...["\r\n", "\r\r\n", "\r"].map((end) => text.replaceAll("\n", end)),
    ...["", "\r", "\x1a", "\r\n\x1a\x1a", "\n\x1a\r\n"].map((end) => text.trim() + end),
    `\ufeff${ROOT}\r\n\x1a\ufeff${ZOE}\r\n\x1a`,
    utf16,
  ];
  for (const passwd of forms) {
    assert.equal((await mapsOf({ passwd }))["passwd.byname"], { root: ROOT, zoe: ZOE });
  }
  assert.equal(await mapsOf({ names: encodeName("z Zo\udceb\n") }), { names: { z: "Zo\udceb" } });
});

test("what people type is read as they mean it", async () => {
  const maps = await mapsOf({
    phones: "ada 1815\t\n",
    dump: "YP_LAST_MODIFIED\t1\nmy key\t\n",
    aliases: "team: ada, \\\n  zoe, \\\ngrace\nroot: zoe\n",
    ethers: "00-11-22-33-44-5F a\n0011.2233.4460\tb\n001122334461 c\n",
  });
  const [a, b, c] = ["0:11:22:33:44:5f a", "0:11:22:33:44:60\tb", "0:11:22:33:44:61 c"];
  assert.equal(maps, {
    phones: { ada: "1815" },
    dump: { "my key": "" },
    "mail.aliases": { "@": "@", team: "ada,   zoe, grace", root: "zoe" },
    "ethers.byname": { a, b, c },
    "ethers.byaddr": { "0:11:22:33:44:5f": a, "0:11:22:33:44:60": b, "0:11:22:33:44:61": c },
  });
});

test("a map's order number is its file's time, unless a dump of makedbm says otherwise", async () => {
  const directory = tempTree({
    plain: "k v",
    dump: "YP_LAST_MODIFIED\t42\nYP_MASTER_NAME\tm\nk\tv\n",
  });
  setTimes(`${directory}/plain`, 1_500_000_000n * 10n ** 9n);
  const yp = await served(undefined, { directory });
  assert.equal([await yp.order("plain"), await yp.order("dump")], [1_500_000_000, 42]);
  assert.is(await yp.master("dump"), "m");
  assert.equal(await collect(yp.all("dump")), [["k", "v"]]);
});

test("a bad file is refused with its name and line", async () => {
  const cases = [
    [
      { passwd: `${ROOT}\n\nzoe:x:1000\n` },
      "/passwd:3: a passwd line has 7 fields between colons, not 3",
    ],
    [{ group: "staff:x:many:\n" }, "/group:1: the gid is not a number"],
    [{ hosts: "gate\n" }, "/hosts:1: a hosts line is an address and"],
    [{ aliases: "root zoe\n" }, "/aliases:1: an aliases line is"],
    [{ m: `k v\n${"k".repeat(1025)} v\n` }, "/m:2: a key has 1 to 1024 bytes"],
    [
      { m: encodeName("k\0 \0v\0\n\0") },
      "/m:1: The text looks like UTF-16 without a byte-order mark",
    ],
    [{ m: encodeName("k\0") }, "/m:1: not a text file; save UTF-16 as UTF-8"],
    [{ db: Uint8Array.of(0xcf, 0x9a, 0x57, 0x13, 0, 16) }, "/db:1: not a text file"],
  ];
  for (const [files, words] of cases) {
    assert.match((await failure(YpBadDatabaseError, mapsOf(files))).message, words);
  }
  const missing = await rejected(serveYp({ domain: DOMAIN, directory: `${tempTree()}/none` }));
  assert.is(missing.code, "ENOENT");
});

test("bad options are refused", async () => {
  const cases = [
    { maps: undefined },
    { domain: undefined },
    { maps: { m: "text" } },
    { maps: { m: ["ab"] } },
    { maps: { m: { k: 1 } } },
    { maps: { m: { "": "v" } } },
    { maps: { ["m".repeat(65)]: {} } },
    { protect: ["misspelt"] },
    { follow: "127.0.0.1" },
    { pollInterval: 1 },
    { log: "file" },
    { directory: tempTree({ m: "k v" }) },
  ];
  for (const options of cases) await failure(YpBadArgumentsError, serverOf({ m: {} }, options));
});

test("protected maps look absent from an ordinary port", async () => {
  const secret = { k: "hash" };
  const maps = {
    gshadow: secret,
    "passwd.adjunct.byname": secret,
    marked: { YP_SECURE: "", ...secret },
    own: secret,
  };
  const server = await serverOf(maps, {
    protect: ["own"],
    directory: tempTree({ shadow: "k:hash:::::::" }),
  });
  const yp = clientOf([server], { reservedPort: false });
  assert.equal(server.maps, ["shadow.byname", ...Object.keys(maps)]);
  for (const map of server.maps) {
    for (const read of [yp.match, yp.next]) await failure(YpMapError, read.call(yp, map, "k"));
    for (const read of [yp.first, yp.toMap, yp.order]) {
      await failure(YpMapError, read.call(yp, map));
    }
  }
});

test("maps are copied at the start, and no name is special", async () => {
  const data = new Map([["__proto__", "1"]]), yp = await served({ m: data });
  data.set("late", "2");
  assert.equal(await collect(yp.all("m")), [["__proto__", "1"]]);
  await failure(YpKeyError, yp.match("m", "constructor"));
  await failure(YpKeyError, yp.next("m", "late"));
  await failure(YpMapError, yp.first("toString"));
});

test("a port that is taken is an error", async () => {
  const server = await serverOf({}), { port } = server;
  assert.is((await rejected(serverOf({}, { port }))).code, "EADDRINUSE");
  await Promise.all([server.close(), server.closed]);
});

test.run();
