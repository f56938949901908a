import { test } from "uvu";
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
    "auto.home":
      "zoe  srv:/home/zoe \nmy key\tvalue\tmore\nlong a \\\n b\ntwice 1\ntwice 2\nbare\n",
    ".hidden": "a b",
    "passwd~": "",
    "passwd-": "",
    "sub/file": "a b",
  });
  assert.equal(maps, {
    "passwd.byname": { root: ROOT, toor },
    "passwd.byuid": { 0: ROOT },
    "group.byname": { staff: "staff:x:100:zoe" },
    "group.bygid": { 100: "staff:x:100:zoe" },
    "hosts.byname": { gate, gw: gate },
    "hosts.byaddr": { "192.0.2.1": gate },
    "mail.aliases": { team: "zoe, root", root: "zoe" },
    "auto.home": {
      zoe: "srv:/home/zoe ",
      "my key": "value\tmore",
      long: "a  b",
      twice: "2",
      bare: "",
    },
  });
});

test("a file is read the same however it was saved, and stray bytes are kept", async () => {
  const text = `${ROOT}\n${ZOE}\n`;
  const utf16 = Uint8Array.from(
    [..."\ufeff" + text].flatMap((c) => [c.charCodeAt(0), c.charCodeAt(0) >> 8]),
  );
  for (const passwd of ["\ufeff" + text, text.replaceAll("\n", "\r\n"), text.trim(), utf16]) {
    assert.equal((await mapsOf({ passwd }))["passwd.byname"], { root: ROOT, zoe: ZOE });
  }
  assert.equal(await mapsOf({ names: encodeName("z Zo\udceb\n") }), { names: { z: "Zo\udceb" } });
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
    [{ db: Uint8Array.of(0xcf, 0x9a, 0x57, 0x13, 0, 16) }, "/db: not a text file"],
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
