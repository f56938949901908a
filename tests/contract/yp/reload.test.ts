// A server whose source files change while it runs.

import * as assert from "uvu/assert";
import { remove, rename, writeFile as replaceFile, YpBadDatabaseError } from "../../../mod.ts";
import { callOnce } from "../../../rpc.ts";
import { UPDATING_YPSERV } from "../../../src/yp/push.ts";
import { collect, rejected } from "../../support/failure.ts";
import { until } from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";
import { link, setTimes, tempTree, writeFile } from "../../support/tree.ts";
import { clientOf, closeAll, DOMAIN, failure, serverOf, valueOf } from "../../support/yp.ts";

const [ADA, BOB, ZOE] = ["ada", "bob", "zoe"].map((name, index) =>
  `${name}:x:${1000 + index}:100:${name}:/home/${name}:/bin/sh\n`
);

test.after.each(closeAll);

async function site(sources, options = { watch: false }) {
  const directory = tempTree(sources), log = [];
  const server = await serverOf(undefined, { directory, log: (l) => log.push(l), ...options });
  const yp = clientOf([server]), path = (name) => `${directory}/${name}`;
  const keys = async (map = "passwd") => [...(await yp.toMap(map)).keys()].join();
  return { directory, server, yp, log, path, keys };
}

test("a changed, new or removed file is noticed", async () => {
  const { server, yp, log, path } = await site({ passwd: ADA, old: "k v\n" }, {});
  writeFile(path("passwd"), ADA + ZOE);
  await until(() => valueOf(yp, "passwd", "zoe"));
  assert.is(await yp.match("netid.byname", `unix.1002@${DOMAIN}`), "1002:100");
  assert.ok(log.includes("loaded passwd.byname passwd.byuid netid.byname"), log.join());
  rename(path("old"), path("hosts.equiv"));
  await until(() => !server.maps.includes("old") && valueOf(yp, "hosts.equiv", "k"));
  assert.ok(log.includes("no longer serving old"));
});

test("the target of a link is watched too, also of one that is made later", async () => {
  const elsewhere = tempTree({ passwd: ADA, phones: "ada 1\n" });
  const links = (name) => link(`../${elsewhere.split("/").at(-1)}/${name}`);
  const { yp, path } = await site({ passwd: links("passwd"), ".new": links("phones") }, {});
  replaceFile(`${elsewhere}/passwd`, ADA + ZOE);
  await until(() => valueOf(yp, "passwd", "zoe"));
  rename(path(".new"), path("phones"));
  await until(() => valueOf(yp, "phones", "ada"));
  replaceFile(`${elsewhere}/phones`, "ada 2\n");
  await until(async () => await valueOf(yp, "phones", "ada") === "2");
});

test("CLEAR is answered once the files are read again", async () => {
  const { server: { host, port }, path, keys } = await site({ passwd: ADA });
  for (const [transport, text, expected] of [["udp", BOB, "ada,bob"], ["tcp", ZOE, "ada,zoe"]]) {
    writeFile(path("passwd"), ADA + text);
    assert.is.not(await keys(), expected);
    await callOnce(UPDATING_YPSERV, "clear", undefined, { host, port, transport });
    assert.is(await keys(), expected);
  }
});

test("order numbers rise with each change, and only for the maps that changed", async () => {
  const dump = (value) => `YP_LAST_MODIFIED\t42\nk\t${value}\n`;
  const { server, yp, path } = await site({ a: "k 0\n", b: "k 0\n", dump: dump(0) });
  const orders = () => Promise.all(["a", "dump", "b"].map((map) => yp.order(map)));
  for (let value = 1, before = await orders(); value < 4; value++) {
    writeFile(path("a"), `k ${value}\n`);
    writeFile(path("dump"), dump(value));
    // As when an old file is put back.
    if (value > 1) setTimes(path("a"), 10n ** 18n);
    await server.reload();
    const after = await orders();
    assert.equal(after.map((order, index) => Math.sign(order - before[index])), [1, 1, 0]);
    assert.is(await yp.match("a", "k"), String(value));
    assert.is(await yp.match("dump", "YP_LAST_MODIFIED"), String(after[1]));
    await server.reload();
    assert.equal(before = await orders(), after);
  }
});

test("a faulty or half-written file keeps its old maps, and the others are reloaded", async () => {
  const { server, yp, log, path, keys } = await site({ passwd: ADA + BOB, phones: "ada 0\n" });
  const cases = [
    [`${ADA}bob\n`, "2: a passwd line has 7 fields"],
    ["", "1: it is empty"],
    [ADA.slice(0, -2), "1: it seems half-written"],
    [ADA + BOB.slice(0, -2), "2: it seems half-written"],
    [ADA + BOB + ZOE.slice(0, -12), "3: it seems half-written"],
  ];
  for (const [index, [text, words]] of cases.entries()) {
    replaceFile(path("passwd"), text);
    writeFile(path("phones"), `ada ${index}\n`);
    const error = await failure(YpBadDatabaseError, server.reload());
    assert.match(error.message, `${path("passwd")}:${words}`);
    assert.equal(server.warnings, [`${error.detail} (not reloaded)`]);
    assert.ok(log.includes(server.warnings[0]));
    assert.equal([await keys(), await yp.match("phones", "ada")], ["ada,bob", String(index)]);
  }
  const logged = log.length;
  await failure(YpBadDatabaseError, server.reload());
  assert.is(log.length, logged);

  // Many editors do not end the last line.
  for (const [text, expected] of [[ADA + BOB + ZOE, "ada,bob,zoe"], [ADA + BOB, "ada,bob"]]) {
    replaceFile(path("passwd"), text.trim());
    await server.reload();
    assert.equal([await keys(), server.warnings], [expected, []]);
  }
  assert.ok(log.includes("all maps are up to date again"));
});

test("the maps outlast the removal of passwd, and of the whole directory", async () => {
  const { directory, server, path, keys } = await site({ passwd: ADA, phones: "ada 1\n" });
  remove(path("passwd"));
  assert.is((await rejected(server.reload())).path, path("passwd"));
  remove(directory, { recursive: true });
  assert.is((await rejected(server.reload())).path, directory);
  assert.equal([await keys(), await keys("phones")], ["ada", "ada"]);
});

test("a reload keeps minId and protection, and says that it leaves securenets", async () => {
  const options = { watch: false, minId: 1001, protect: ["tokens"] };
  const { server, path, keys } = await site({ passwd: ADA + BOB, tokens: "a 1\n" }, options);
  writeFile(path("passwd"), ADA + BOB + ZOE);
  writeFile(path("tokens"), "a 2\n");
  writeFile(path("securenets"), "host 192.0.2.1\n");
  await server.reload();
  assert.is(await keys(), "bob,zoe");
  assert.is(await valueOf(clientOf([server], { reservedPort: false }), "tokens", "a"), undefined);
  assert.equal(server.warnings, [`${path("securenets")}: it has changed; restart to use it`]);
});

test("a new file that would give a map twice leaves the old map", async () => {
  const { server, path, keys } = await site({ "mail.aliases": "old x\n" });
  writeFile(path("aliases"), "new: x\n");
  assert.match((await rejected(server.reload())).message, "the map is given twice");
  assert.is(await keys("mail.aliases"), "old");
});

test("a transfer keeps the rows that it began with, and a walk by NEXT goes on", async () => {
  // Far more than the sockets hold.
  const names = Array.from({ length: 300 }, (_, index) => `k${index}`);
  const text = (keys, letter) => keys.map((key) => `${key} ${letter.repeat(50_000)}\n`).join("");
  const { server, yp, path } = await site({ "auto.big": text(names, "a") });
  const rows = yp.all("auto.big"), first = await rows.next();
  replaceFile(path("auto.big"), text(["k0", "k3"], "b"));
  await server.reload();
  const all = [first.value, ...await collect(rows)];
  assert.equal(all.map(([key, value]) => key + value[0]), names.map((key) => `${key}a`));
  assert.is((await yp.next("auto.big", "k1"))[0], "k3");
  assert.is(await yp.next("auto.big", "k4"), null);
});

test("no lookup fails while the files change", async () => {
  const { server, yp, path } = await site({ passwd: ADA });
  let isDone = false;
  const change = async () => {
    for (let round = 0, text = ADA; round < 10; round++) {
      writeFile(path("passwd"), text += `u${round}:x:${round}:1:::\n`);
      await server.reload();
    }
  };
  const changing = change().finally(() => isDone = true);
  do assert.is(await yp.match("passwd.byuid", "1000"), ADA.trim()); while (!isDone);
  await changing;
});

test("a closed server reloads no more", async () => {
  const { server, path, log } = await site({ passwd: ADA }, {});
  await server.close();
  writeFile(path("passwd"), ADA + ZOE);
  assert.match((await rejected(server.reload())).message, "the server is closed");
  assert.equal(log, []);
});

test.run();
