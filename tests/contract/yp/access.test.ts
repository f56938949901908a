// What a server keeps to itself: copies of its sources, private files, and all from other hosts.

import * as assert from "uvu/assert";
import { encodeName, YpBadArgumentsError, YpBadDatabaseError } from "../../../mod.ts";
import { callOnce } from "../../../rpc.ts";
import { CWD } from "../../../src/sys/files.ts";
import { Status, YPSERV } from "../../../src/yp/protocol.ts";
import { allowedBy, readSecurenets } from "../../../src/yp/securenets.ts";
import { capabilities, files } from "../../support/env.ts";
import { collect, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { closeAll, DOMAIN, failure, serverOf } from "../../support/yp.ts";

const PASSWD = "root:x:0:0::/root:/bin/sh\n", SHADOW = "root:$6$hash:19000:0:99999:7:::\n";
const each = (names: string, text: string) =>
  Object.fromEntries(names.split("|").map((name) => [name, text]));
const skipped = ({ warnings }) =>
  warnings.map((warning) => /([^/]+): skipped/.exec(warning)[1]).sort();

test.after.each(closeAll);

test("every copy of a source is skipped with a warning, by its name or by what it holds", async () => {
  const copies = {
    ...each(
      "shadow.OLD|passwd.old|passwd.dpkg-old|group.rpmsave|passwd.txt|passwd-|passwd+",
      "a b",
    ),
    ...each("hosts.2024-01-31|hosts_20240131T1200|hosts20240131|hosts.1|hosts (2)|HOSTS", "a b"),
    ...each(
      "Copy of aliases|old.netgroup|2024-01-31-rpc|.services.swp|#hosts#|hosts.old.gz",
      "a b",
    ),
    ...each("passwd.byname.bak2|auto.home.rpmnew|auto.home.2024-01-31|netgroup.ucf-dist", "a b"),
    ...each("passwd.alice|users|passwd2", `# people\n${PASSWD}`),
    ...each("shadow.before-move|hashes", SHADOW),
    ...each("gshadow|group.ada", "staff:$6$hash::ada"),
  };
  const own = each(
    "hosts.equiv|auto.home|auto.home_2|auto.new|netgroup.byhost|group1|services.custom|old|mail.byaddr",
    "00:11:22:33:44:55 a\nfe80::1:2\n2001:db8:1:2:3:4:5:6 b",
  );
  const server = await serverOf(undefined, {
    directory: tempTree({ ...copies, ...own, "notes~": "" }),
  });
  assert.equal([...server.maps].sort(), Object.keys(own).sort());
  assert.equal(skipped(server), Object.keys(copies).sort());
});

test("a copy of a protected file is skipped", async () => {
  const directory = tempTree(each("Tokens|Tokens.new|tokens.2024-01-31|tokens.2", "a b"));
  const server = await serverOf(undefined, { directory, protect: ["Tokens"] });
  assert.equal(server.maps, ["Tokens", "tokens.2"]);
});

test("beyond loopback, a file that is no known source has to be world-readable, or named", async () => {
  const directory = tempTree({ public: "a b", "hosts.old": "a b" });
  for (const name of ["shadow", "opasswd", "keys", "tokens"]) {
    files.close(
      files.open(CWD, `${directory}/${name}`, { write: true, create: true, mode: 0o640 }),
    );
  }
  const mapsOf = async (options) =>
    (await serverOf(undefined, { directory, ...options })).maps.join(" ");
  assert.is(await mapsOf({}), "keys opasswd public shadow.byname tokens");
  const anyone = { host: "0.0.0.0", allow: ["127.0.0.1"] };
  const plain = capabilities.ownership ? "public shadow.byname" : "shadow.byname";
  assert.is(await mapsOf(anyone), plain);
  const named = { include: ["keys", "hosts.old"], protect: ["tokens"] };
  assert.is(await mapsOf({ ...anyone, ...named }), `hosts.old keys ${plain} tokens`);
  assert.match(
    (await serverOf(undefined, { directory, ...anyone })).warnings.join(),
    /opasswd: skipped: .* world-readable/,
  );
  const error = await failure(YpBadArgumentsError, () => mapsOf({ include: ["key"] }));
  assert.match(error.message, "no such file to include");
});

test("a host that is not allowed learns nothing, on UDP or TCP", async () => {
  const request = { domain: DOMAIN, map: "m", key: "k" };
  const statuses = async (options) => {
    const { host, port } = await serverOf({ m: { k: "v" } }, options), all = [];
    for (const transport of ["udp", "tcp"]) {
      const call = (name, args) => callOnce(YPSERV, name, args, { host, port, transport });
      all.push(await call("domain", DOMAIN), (await collect(await call("all", request)))[0].status);
      for (const name of ["match", "first", "master", "order", "maps"]) {
        all.push((await call(name, request)).status);
      }
      all.push((await call("next", request)).status === Status.NOMORE);
    }
    return [...new Set(all)];
  };
  const directory = tempTree({ securenets: "host 192.0.2.1", "securenets.old": "host 192.0.2.2" });
  for (const options of [{ allow: ["192.0.2.0/24", "::1"] }, { allow: [] }, { directory }]) {
    assert.equal(await statuses(options), [false, Status.NOMAP]);
  }
  assert.equal(await statuses({ directory, allow: ["127.0.0.0/8"] }), [true, Status.TRUE]);
  assert.equal((await serverOf(undefined, { directory })).maps, []);
});

test("ranges are matched to the bit, and one that is malformed is refused", () => {
  const allows = allowedBy(["192.0.2.128/25", "198.51.100.7", "2001:DB8:8000::/33", "fe80::1"]);
  const yes = [
    "192.0.2.128",
    "::ffff:192.0.2.255",
    "198.51.100.7",
    "2001:db8:ffff::1",
    "fe80::1%lo",
  ];
  const no = ["192.0.2.127", "198.51.100.6", "2001:db8:7fff::1", "::c000:280", "fe80::2", ""];
  assert.equal([...yes, ...no].filter(allows), yes);
  assert.equal(["203.0.113.1", "::1"].map(allowedBy(["0.0.0.0/0"])), [true, false]);
  for (
    const bad of [
      "example.test",
      "10.0.0/8",
      "10.0.0.0/33",
      "10.0.0.256",
      "010.0.0.1",
      "10.0.0.0/",
      "",
      "1::2::3",
      7,
    ]
  ) {
    assert.instance(thrown(() => allowedBy([bad])), YpBadArgumentsError, String(bad));
  }
  assert.instance(thrown(() => allowedBy("127.0.0.1")), YpBadArgumentsError);
});

test("securenets is read however it was saved, and a faulty one never opens the server", () => {
  const read = (contents) => {
    const warnings = [], path = `${tempTree({ file: contents })}/file`;
    const allows = readSecurenets(files, path, warnings);
    const hosts = ["127.9.9.9", "192.0.2.1", "192.0.2.2", "::1", "2001:db8::5", "10.0.0.1"];
    return [allows && hosts.filter(allows).join(" "), ...warnings.map((w) => w.slice(path.length))];
  };
  const text = "# lan\n255.0.0.0\t127.0.0.0\n\n  host 192.0.2.1 # gate\nhost ::1\n2001:db8::/32";
  const wide = Uint8Array.from([0xff, 0xfe, ...[...encodeName(text)].flatMap((byte) => [byte, 0])]);
  for (const saved of [text, `\ufeff${text.replaceAll("\n", "\r\n")}`, wide]) {
    assert.equal(read(saved), ["127.9.9.9 192.0.2.1 ::1 2001:db8::5"]);
  }
  const [hosts, ...warnings] = read("host ::1\n10.0.0.0 255.0.0.0\nhost gate\n10.0.0.1");
  assert.equal([hosts, warnings.map((warning) => warning.slice(0, 11))], [
    "::1",
    [2, 3, 4].map((line) => `:${line}: skipped`),
  ]);
  assert.instance(thrown(() => read("host gate")), YpBadDatabaseError);
  assert.equal(read("# none yet\n"), [undefined, ": it has no entry, so every host is answered"]);
});

test.run();
