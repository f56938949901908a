// userInfo, groupInfo and netgroups beside getent, which asks the same ypserv through libnss-nis.

import { writeFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as underfoot from "../../../mod.ts";
import { enterLab, LAB_DOMAIN, stopDaemon } from "../../support/nis-lab.ts";
import { seeded } from "../../support/random.ts";
import { output, run, RUNNER } from "../../support/spawn.ts";
import { closeAll, failure, served } from "../../support/yp.ts";

enterLab(import.meta.url, RUNNER, ["--own-etc"]);
test.after.each(closeAll);

const { groupInfo, userInfo, ypNetgroup } = underfoot;
const USERS = ["ada", "user0", "user1", "user2", "short", "bad", "nobody", 7, 10000, 10001, 10002];
const GROUPS = ["staff", "builders", "local", "vacant", "none", 100, 5000, 5001, 9];

function store(map, rows) {
  const input = rows.map((row) => `${row}\n`).join("");
  output(["makedbm", "-c", "-", `/var/yp/${LAB_DOMAIN}/${map}`], { input });
}

const passwd = [
  "ada:x:1815:100:NIS Ada:/home/ada:/bin/sh",
  "short:x:8:8:No shell:/h",
  "bad:x:none:8:::",
  ...[0, 1, 2].map((n) => `user${n}:x:1000${n}:100:User ${n}:/home/user${n}:/bin/sh`),
];
store("passwd.byname", passwd.map((line) => `${line.split(":")[0]}\t${line}`));
store("passwd.byuid", passwd.map((line) => `${line.split(":")[2]}\t${line}`));
store("netgroup", [
  "admins (-,user0,other.domain)",
  "nested admins (,ada,)",
  "commas admins,nested",
  "user2 (,user2,)",
  "above (first,,) two open four ( spaced out , ,) lost (last,,)",
  "two (good,,) (a,b) (c,d,e) (after,,)",
  "open (kept,,) (a,b,c",
  "four (a,b,c,d) stray) (e,,)",
]);

function configure(files) {
  for (const [name, lines] of Object.entries(files)) {
    writeFileSync(`/etc/${name}`, lines.map((line) => `${line}\n`).join(""));
  }
}

async function assertSameAsGetent(files) {
  configure(files);
  const databases = [["passwd", USERS, userInfo], ["group", GROUPS, groupInfo]];
  for (const [database, keys, lookUp] of databases) {
    let lines = "";
    for (const key of keys) {
      const record = await lookUp(key);
      if (record) lines += `${Object.values(record).join(":")}\n`;
    }
    const { stdout } = run(["getent", database, ...keys.map(String)]);
    assert.is(lines, stdout, `with ${JSON.stringify(files)}`);
  }
}

const both = (services) => [`passwd: ${services}`, `group: ${services}`, "netgroup: files nis"];

test("a short local line is the user, and a short line of a map is one too", async () => {
  for (const config of [both("files nis"), both("files systemd")]) {
    configure({ "nsswitch.conf": config, passwd: ["ada:x:7:7:Ada:/h"] });
    assert.equal([(await userInfo("ada")).uid, (await userInfo("short")).shell], [7, ""]);
  }
});

test("compat lines exclude users and override their fields", async () => {
  const files = { "nsswitch.conf": both("compat"), group: ["-staff", "+"] };
  await assertSameAsGetent({ ...files, passwd: ["-ada", "+user0", "+::::::/sbin/nologin"] });
  assert.is(await userInfo("ada"), undefined);
  assert.is(await groupInfo("staff"), undefined);
  assert.equal([(await userInfo("user0")).shell, (await userInfo(10001)).shell], [
    "/bin/sh",
    "/sbin/nologin",
  ]);
});

test("random settings and files give getent's answers", async () => {
  const random = seeded(17);
  const some = (most, choices) =>
    Array.from({ length: 1 + random.int(most) }, () => random.pick(choices));
  const services = [
    ...Array(6).fill("compat"),
    "files nis",
    "nis files",
    "compat files",
    "compat [NOTFOUND=return] nis",
    "compat [UNAVAIL=return] nis",
    "files [notfound = Return] nis",
    "files[SUCCESS=continue]nis",
    "nis [!SUCCESS=return] files",
    "absent [UNAVAIL=return] nis",
    "files [SUCCESS=continue] absent nis [ TRYAGAIN=return NOTFOUND=return ] files",
    "files # nis",
    "Compat",
  ];
  const userLines = [
    ...["ada:x:7:7:Ada:/h", "  ada:x: +7:07", "ada:x:7", "ada:x:7 :7:::", "ada:x:-2:7:::"],
    ...["#ada:x:7:7:::", "", "user1:x:10002:1:Local\rname:/:/bin/sh ", "bad:x:4294967296:1:::"],
    ...["+", "+", "+:", "+::::::/sbin/nologin", "+:*:0:0:Name:/home:", "+::", "+:::", "+::::", "-"],
    ...["-ada", "-user2", "-user1::::::", "-user0:x", "+ada", "+user1:::::/other:", "+nobody"],
    ...["+@admins", "-@admins", "+@nested::::::/bin/false", "-@nested", "+@commas", "+@lost"],
    ...["-@local", "+@local", "+@", "-@"],
  ];
  const groupLines = [
    ...["staff:x:100:ada, user0 ,,", "staff:x:9:ada", "local:x:100", "local:x:9:", "local:x::"],
    ...["+", "+", "+:::", "+::", "+:*:9:ada", "-staff", "-builders:::", "+builders", "+staff:::x"],
    ...["+none", "-", "+@admins"],
  ];
  configure({ netgroup: ["local (,user1,) \\", "  admins", "nested (,short,)", "local (,ada,)"] });
  for (let round = 0; round < 120; round++) {
    const merges = ["files [SUCCESS=merge] nis", "nis [SUCCESS=merge] files [SUCCESS=merge] nis"];
    const config = [
      "passwd: files",
      ` passwd${random.pick([":", " ", " :\t"])}${random.pick(services)}`,
      `group: ${random.pick([...services, ...merges, ...merges])}`,
      random.pick(["netgroup: nis", "netgroup: files nis", "netgroup: nis files", "# none"]),
      random.pick(["", "", "", "", "passwd_compat: absent", "group_compat: absent nis"]),
    ];
    const files = { passwd: some(5, userLines), group: some(4, groupLines) };
    await assertSameAsGetent({ "nsswitch.conf": config, ...files });
  }
});

test("where nsswitch.conf names neither nis nor compat, the files come first and then NIS", async () => {
  configure({ "nsswitch.conf": both("files"), passwd: ["-user0", "ada:x:-2:7:::"] });
  assert.equal([(await userInfo("user0")).uid, (await userInfo("ada")).uid], [10000, 2 ** 32 - 2]);
});

test("a compat line inside a map is nobody", async () => {
  configure({ "nsswitch.conf": both("nis") });
  const client = await served({ "passwd.byname": { a: "+a" }, "group.byname": { a: "+:::" } });
  for (const lookUp of [userInfo, groupInfo]) assert.is(await lookUp("a", { client }), undefined);
});

test("a malformed action is an error that names its line", async () => {
  for (const actions of ["[NOTFOUND]", "[NOTFOUND=return", "[]", "[SUCCESS=merge]"]) {
    configure({ "nsswitch.conf": [`passwd: nis ${actions}`] });
    const { detail } = await failure(underfoot.YpBadDatabaseError, userInfo("user0"));
    assert.is(detail, "/etc/nsswitch.conf: the passwd line has a bad action after nis");
  }
});

test("malformed netgroups give getent's members", async () => {
  configure({ "nsswitch.conf": ["netgroup: nis"] });
  for (const name of ["above", "two", "open", "four"]) {
    const { stdout } = run(["getent", "netgroup", name]);
    const triples = stdout.slice(name.length).trim().replaceAll("( ,", "(,").split(" ");
    const { members } = await ypNetgroup(name);
    const ours = members.map(({ host, user, domain }) => `(${[host, user, domain]})`);
    assert.equal(ours.sort(), triples.sort());
  }
});

test("with NIS down, a local user is found and any other is an error", async () => {
  await stopDaemon("ypbind");
  await stopDaemon("ypserv");
  const options = { client: new underfoot.YpClient() };
  configure({ "nsswitch.conf": both("nis files"), passwd: ["ada:x:7:7:::"] });
  assert.is((await userInfo("ada", options)).uid, 7);
  await failure(underfoot.YpServerError, userInfo("user0", options));
  // Whether the line bars the user cannot be known.
  configure({ "nsswitch.conf": both("compat"), passwd: ["-@admins", "ada:x:7:7:::"] });
  await failure(underfoot.YpServerError, userInfo("ada", options));
});

test.run();
