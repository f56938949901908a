// The library against Debian's rpcbind, ypserv and ypbind, and against their failures.

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as underfoot from "../../../mod.ts";
import { defineProgram } from "../../../src/rpc/program.ts";
import { createServer } from "../../../src/rpc/server.ts";
import * as xdr from "../../../src/rpc/xdr.ts";
import { backend } from "../../support/env.ts";
import { collect, thrown } from "../../support/failure.ts";
import {
  enterLab,
  eventually,
  LAB_DOMAIN,
  makeCStringMap,
  makeLargeMap,
  pidOf,
  rpcbindPid,
  startDaemon,
  stopDaemon,
  succeeds,
} from "../../support/nis-lab.ts";
import { DENO, output, ROOT, run, RUNNER, script } from "../../support/spawn.ts";
import { closeAll, closeLater, failure, served } from "../../support/yp.ts";

enterLab(import.meta.url, RUNNER);

const { groupInfo, userInfo, YpClient, YpMapError } = underfoot;
const USER0 = "user0:x:10000:100:User 0:/home/user0:/bin/sh";
const CONF = `domain ${LAB_DOMAIN} server 127.0.0.1\n`;
const BINDING = `/var/yp/binding/${LAB_DOMAIN}`;
const CLOSED_PORT = "127.0.0.1:9";

const client = (options = {}) => closeLater(new YpClient({ timeout: 60_000, ...options }));
const sourceOf = async (options) => (await client(options).bind()).source;

test.after.each(async () => {
  await closeAll();
  output(["domainname", LAB_DOMAIN]);
  writeFileSync("/etc/yp.conf", CONF);
  await startDaemon("ypserv");
  await startDaemon("ypbind");
});

test("messages and statuses are those of libnsl", () => {
  const program = `
import ctypes, json
nsl = ctypes.CDLL("libnsl.so.2")
nsl.yperr_string.restype = ctypes.c_char_p
message = lambda number: nsl.yperr_string(number).decode()
print(json.dumps([[message(n) for n in range(19)], [message(nsl.ypprot_err(s)) for s in range(-10, 5)]]))`;
  const [byNumber, byStatus] = JSON.parse(output(["python3", "-c", program]));
  const { ypErrorMessage, ypStatusToCode } = underfoot;
  assert.equal(byNumber.map((_, number) => ypErrorMessage(number)), byNumber);
  assert.equal(byStatus.map((_, i) => ypErrorMessage(ypStatusToCode(i - 10))), byStatus);

  const header = readFileSync("/usr/include/rpcsvc/ypclnt.h", "utf8");
  const groups = ["YpError", "YpCommunicationError", "YpUnknownResourceError"];
  const names = Object.keys(underfoot).filter((name) =>
    /^Yp\w+Error$/.test(name) && !groups.includes(name)
  );
  assert.is(names.length, 16);
  for (const name of names) {
    const error = new underfoot[name]();
    assert.is(error.name, name);
    assert.match(header, new RegExp(`#define\\s+${error.code}\\s+${error.number}\\s`));
  }
});

for (
  const [name, api] of [["the top-level functions", underfoot], [
    "those of open()",
    underfoot.open(),
  ]]
) {
  test(`${name} read the machine's domain`, async () => {
    assert.is(api.ypDefaultDomain(), LAB_DOMAIN);
    assert.is((await api.ypBind()).host, "127.0.0.1");
    assert.is(await api.ypMatch("passwd", "user0"), USER0);
    assert.equal([...await api.ypMatchMany("passwd", ["nobody", "user0"])], [["user0", USER0]]);
    api.ypUnbind();
    const rows = await collect(api.ypAll("group"));
    assert.equal([...await api.ypToMap("group")], rows);
    assert.equal(
      [await api.ypFirst("group"), await api.ypNext("group", rows[0][0])],
      rows.slice(0, 2),
    );
    assert.is(await api.ypNext("group", rows[2][0]), null);
    assert.is(await api.ypFirst("empty.map"), null);
    assert.is(await api.ypMaster("hosts"), "localhost");
    assert.is(await api.ypOrder("hosts"), Number(await api.ypMatch("hosts", "YP_LAST_MODIFIED")));
    assert.ok((await api.ypMaps()).includes("netgroup"));
    assert.is((await api.ypUser(10007)).name, "user7");
    assert.equal((await api.ypGroup("builders")).members, ["user1", "user2"]);
    assert.is((await api.ypHost("ALPHA")).address, "192.0.2.1");
    assert.equal((await api.ypNetgroup("everyone")).groups, ["admins", "servers"]);
    assert.ok(await api.ypInNetgroup("everyone", { host: "beta" }));
    assert.equal([(await api.userInfo(10000)).name, (await api.groupInfo(5000)).name], [
      "user0",
      "builders",
    ]);
    assert.is(await closeLater(new api.YpClient()).match("passwd", "user0"), USER0);
  });
}

test("odd values and C strings are read rightly", async () => {
  assert.equal([...await client().match("odd.map", "latin1", { encoding: "bytes" })], [
    90,
    111,
    0xeb,
  ]);
  output(["makedbm", "--no-limit-check", "-", `/var/yp/${LAB_DOMAIN}/huge`], {
    input: `k ${"v".repeat(30_000)}\n`,
  });
  assert.is((await client().match("huge", "k")).length, 30_000);
  assert.is((await client().first("huge"))[1].length, 30_000);

  const aliases = { root: "user0", abuse: "user1", staff: "user0,user1" };
  makeCStringMap("sendmail.map", aliases);
  const rows = await collect(client().all("sendmail.map"));
  assert.equal(Object.fromEntries(rows), aliases);
  for (const [i, [key, value]] of rows.entries()) {
    assert.is(await client().match("sendmail.map", key), value);
    assert.equal(await client().next("sendmail.map", key), rows[i + 1] ?? null);
  }
});

test("a protected map is read from a reserved port, by ypserv's rule and by ours", async () => {
  const own = await served({ "shadow.byname": { user0: "user0:!locked" } });
  for (const yp of [client(), client({ reservedPort: true }), own]) {
    assert.match((await yp.toMap("shadow.byname")).get("user0"), "!locked");
    yp.unbind();
    assert.match(await yp.match("shadow.byname", "user0"), "!locked");
  }
  await failure(YpMapError, client({ reservedPort: false }).match("shadow.byname", "user0"));
});

test("without the privilege, a protected map is absent and a reserved port is refused", () => {
  const program = script(`
    import { YpClient } from "underfoot";
    for (const reservedPort of [undefined, true]) {
      const yp = new YpClient({ reservedPort });
      for (const call of [yp.match("shadow.byname", "user0"), yp.toMap("shadow.byname")].map((call) => call.catch((error) => error.name))) console.log(await call);
    }`);
  const printed = output(["setpriv", "--bounding-set=-net_bind_service", ...RUNNER, program]);
  // The script also ends without closing its clients.
  assert.is(printed, "YpMapError\nYpMapError\nYpAccessError\nYpAccessError\n");
});

test("the server is taken from servers, the binding files, ypbind or yp.conf, in turn", async () => {
  for (const server of ["localhost", "::1"]) {
    assert.is(await sourceOf({ servers: [server] }), "servers");
  }
  const saved = [2, 3].map((version) => readFileSync(`${BINDING}.${version}`));
  // Without ypbind and yp.conf, nothing but the file can name the server.
  await stopDaemon("ypbind");
  writeFileSync("/etc/yp.conf", "");
  writeFileSync(`${BINDING}.3`, saved[1]);
  assert.is(await sourceOf(), "binding file");
  writeFileSync(`${BINDING}.3`, saved[1].subarray(0, 50));
  writeFileSync(`${BINDING}.2`, saved[0]);
  assert.is(await sourceOf(), "binding file");

  writeFileSync(`${BINDING}.2`, "");
  for (
    const conf of [
      CONF,
      "\ufeff# servers\r\ndomain other server a b\r\n ypserver\tlocalhost # ours",
    ]
  ) {
    writeFileSync("/etc/yp.conf", conf);
    assert.is(await sourceOf(), "yp.conf");
  }
  writeFileSync("/etc/yp.conf", CONF);
  await startDaemon("ypbind");
  writeFileSync("/etc/yp.conf", "");
  for (const version of [2, 3]) rmSync(`${BINDING}.${version}`);
  assert.is(await sourceOf(), "ypbind");
  await stopDaemon("ypbind");
});

test("a ypbind that is bound over IPv6 is understood", async () => {
  await stopDaemon("ypbind");
  writeFileSync("/etc/yp.conf", "ypserver ::1\n");
  await startDaemon("ypbind");
  const yp = client(), { host, source } = await yp.bind();
  assert.equal([host, source], ["::1", "binding file"]);
  assert.is((await yp.toMap("passwd")).get("user0"), USER0);
  await stopDaemon("ypbind");
});

test("a server that listens on every address gives one that reaches it", async () => {
  for (const host of ["0.0.0.0", "::"]) {
    assert.is(await (await served({ m: { k: "v" } }, { host })).match("m", "k"), "v");
  }
});

test("a ypbind that has only version 2 is understood", async () => {
  await stopDaemon("ypbind");
  writeFileSync("/etc/yp.conf", "");
  const ypbind = closeLater(createServer(backend));
  const procedures = {
    domain: { number: 1, args: xdr.string(), result: xdr.fixedArray(xdr.uint, 3) },
  };
  await ypbind.register(defineProgram({ number: 100007, version: 2, procedures }), {
    domain: () => [1, 0x7f000001, 834 << 16],
  });
  await ypbind.listen({ portmapper: true });
  assert.is(await sourceOf(), "ypbind");
});

test("with no ypbind and no yp.conf it broadcasts only if asked", async () => {
  await stopDaemon("ypbind");
  writeFileSync("/etc/yp.conf", `domain ${LAB_DOMAIN} broadcast\nbroadcast\n`);
  assert.is(
    (await failure(underfoot.YpBindError, client().match("passwd", "user0"))).code,
    "YPERR_YPBIND",
  );
  const broadcast = ["127.255.255.255"];
  assert.is(await sourceOf({ broadcast }), "broadcast");
  await failure(
    underfoot.YpBindingError,
    client({ broadcast, servers: [], domain: "other", timeout: 200 }).bind(),
  );
});

test("with ypbind down, the error says what yp.conf lacks", async () => {
  await stopDaemon("ypbind");
  const cases = [
    ["", "/etc/yp.conf is empty or has only comments"],
    ["# ypserver a\n", "/etc/yp.conf is empty or has only comments"],
    ["domain other server a\ndomain other broadcast\n", "names no server for this domain ("],
    ["server a\n", 'its line "server a" is malformed'],
  ];
  for (const [conf, words] of cases) {
    writeFileSync("/etc/yp.conf", conf);
    assert.match((await failure(underfoot.YpBindError, client().maps())).message, words);
    // Nothing says that this machine uses NIS.
    assert.is(await userInfo("user0", { client: client() }), undefined);
  }
  for (const conf of ["broadcast\n", `domain ${LAB_DOMAIN} broadcast\n`]) {
    writeFileSync("/etc/yp.conf", conf);
    const error = await failure(underfoot.YpBindError, userInfo("user0", { client: client() }));
    assert.match(error.message, "/etc/yp.conf says only to broadcast");
  }
});

test("a refusal by securenets is named, also when it begins after binding", async () => {
  const bound = [client(), client()], securenets = readFileSync("/var/yp/securenets");
  for (const yp of bound) await yp.toMap("group");
  const { port } = await bound[0].bind();
  await stopDaemon("ypbind");
  await stopDaemon("ypserv");
  writeFileSync("/var/yp/securenets", "host ::1\n");
  try {
    output(["ypserv", "-p", String(port)]);
    await eventually(() => succeeds("rpcinfo", "-T", "tcp6", "::1", "ypserv", "2"));
    const calls = [
      () => client().maps(),
      () => userInfo("user0", { client: bound[0] }),
      () => bound[1].toMap("passwd"),
    ];
    for (const call of calls) {
      const { detail } = await failure(underfoot.YpBadDomainError, call);
      assert.match(detail, "127.0.0.1 refuses this machine; see /var/yp/securenets");
    }
  } finally {
    writeFileSync("/var/yp/securenets", securenets);
    await stopDaemon("ypserv");
  }
});

test("a domain that ypbind or the server lacks is an error of its own", async () => {
  await failure(underfoot.YpBindingError, client({ domain: "other" }).maps());
  const { detail } = await failure(
    underfoot.YpBadDomainError,
    client({ domain: "other", servers: ["localhost"] }).maps(),
  );
  assert.is(detail, "localhost does not serve it");
});

test("with no domain set, calls fail and accounts come from the local files alone", async () => {
  output(["domainname", "(none)"]);
  const api = underfoot.open();
  assert.instance(thrown(api.ypDefaultDomain), underfoot.YpNoDomainError);
  await failure(underfoot.YpNoDomainError, api.ypMatch("passwd", "user0"));
  await failure(underfoot.YpNoDomainError, collect(api.ypAll("passwd")));
  assert.is(await api.ypMatch("passwd", "user0", { domain: LAB_DOMAIN }), USER0);
  assert.equal([(await api.userInfo("root")).uid, (await api.groupInfo(0)).name], [0, "root"]);
  for (const missing of ["user0", "", "root:x", 10000]) {
    assert.is(await api.userInfo(missing), undefined);
  }
  assert.is(await api.groupInfo("builders"), undefined);
});

test("where Deno may not look, the error says so", () => {
  // Deno adds -A to a command line in which it sees itself, so the shell names it.
  const deno = ["sh", "-c", 'exec "$RUNTIME" run --no-prompt "$@"', "sh"];
  const ypcat = (...args) =>
    run([...deno, join(ROOT, "cli.ts"), "ypcat", ...args], { env: { RUNTIME: DENO } }).stderr;
  assert.match(ypcat("passwd"), "/proc/sys/kernel/domainname cannot be read here");
  assert.match(ypcat("-d", LAB_DOMAIN, "passwd"), /Permission denied.*--allow-net/s);
});

test("the local files come before NIS", async () => {
  const options = {
    client: await served({ "passwd.byname": { root: "root:x:7:7:::", nis: "nis:x:8:8:::" } }),
  };
  assert.equal([(await userInfo("root", options)).uid, (await userInfo("nis", options)).uid], [
    0,
    8,
  ]);
  assert.is(await groupInfo("no such map", options), undefined);
});

test("the first of two servers may be down", async () => {
  assert.is(await client({ servers: [CLOSED_PORT, "localhost"] }).match("passwd", "user0"), USER0);
});

test("a server that is restarted on another port is found again", async () => {
  const clients = [client({ timeout: 6000 }), client({ timeout: 6000 })];
  for (const yp of clients) await yp.toMap("group");
  await stopDaemon("ypserv", "SIGKILL");
  await startDaemon("ypserv", "-p", "777");
  assert.is(await clients[0].match("passwd", "user0"), USER0);
  assert.is((await clients[1].toMap("passwd")).size, 100);
  for (const yp of clients) assert.is((await yp.bind()).port, 777);
});

test("a stopped server is an error, and not taken for a missing user", async () => {
  await stopDaemon("ypserv");
  const error = await failure(underfoot.YpServerError, userInfo("user0", { client: client() }));
  assert.match(error.message, "127.0.0.1: RPC: Program not registered");
});

test("a silent server or portmapper is an error at the deadline, and used again when it wakes", async () => {
  const cases = [[pidOf("ypserv"), underfoot.YpServerError], [
    rpcbindPid(),
    underfoot.YpPortmapError,
  ]];
  for (const [pid, Class] of cases) {
    const yp = client();
    process.kill(pid, "SIGSTOP");
    try {
      await failure(Class, yp.match("passwd", "user0", { timeout: 1500 }));
    } finally {
      process.kill(pid, "SIGCONT");
    }
    assert.is(await yp.match("passwd", "user0"), USER0);
  }
});

test("a server killed in mid-transfer gives an error, after rows that are all right", async () => {
  // Small socket buffers keep most of the map at the server while the reader waits.
  for (const name of ["rmem", "wmem"]) {
    writeFileSync(`/proc/sys/net/ipv4/tcp_${name}`, "4096 16384 65536");
  }
  makeLargeMap("large", 40_000);
  const keys = [], ypserv = pidOf("ypserv");
  await failure(underfoot.YpRpcError, async () => {
    for await (const [key] of client().all("large")) {
      if (keys.push(key) > 1) continue;
      // ypserv forks for each transfer.
      const children = output(["ss", "-Hntp", "state", "established"]).matchAll(
        /"ypserv",pid=(\d+)/g,
      );
      for (const pid of new Set(Array.from(children, ([, pid]) => Number(pid)))) {
        if (pid !== ypserv) process.kill(pid, "SIGKILL");
      }
      await stopDaemon("ypserv", "SIGKILL");
    }
  });
  await startDaemon("ypserv");
  const all = [...(await client().toMap("large")).keys()];
  assert.is(all.length, 40_000);
  assert.ok(keys.length > 0 && keys.length < all.length);
  assert.equal(keys, all.slice(0, keys.length));
});

test.run();
