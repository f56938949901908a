// `underfoot ypserve`, read by the real yp-tools and by our own commands.

import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { servePortmapper } from "../../../facade/rpc.ts";
import { serveYp, YpClient } from "../../../facade/yp.ts";
import { killAll, start } from "../../support/background.ts";
import {
  enterLab,
  LAB_DOMAIN,
  startDaemon,
  stopDaemon,
  stopRpcbind,
  succeeds,
} from "../../support/nis-lab.ts";
import { CLI, output, run, RUNNER } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

enterLab(import.meta.url, RUNNER);
test.after.each(killAll);

const PASSWD = Array.from({ length: 3000 }, (_, i) => `u${i}:x:${i}:1:Zoë ${i}:/:/bin/sh\n`).join(
  "",
);
const directory = tempTree({
  passwd: PASSWD,
  shadow: "u0:hash:::::::\n",
  aliases: "root: u0\n",
  empty: "",
  odd: "latin1 Zo\udceb\nescape \x1b[2J\ta\tb\n",
});

const ypserve = (...args) => [...CLI, "ypserve", "--json", ...args, directory];

/** Runs `use` while the command serves; then stops that with SIGTERM. */
async function serving(args, use) {
  const job = await start(ypserve(...args)).said("\n");
  try {
    await use(JSON.parse(job.stdout));
  } finally {
    job.kill("SIGTERM");
    await job.ended;
  }
}

test("the real ypbind, ypcat, ypmatch, ypwhich, yppoll and yptest read from it", async () => {
  await stopDaemon("ypbind");
  await stopDaemon("ypserv");
  // ypbind trusts only a server on a reserved port.
  await serving(["--register", "--port=834", "--master=chief"], async () => {
    await startDaemon("ypbind");
    assert.is(output(["ypcat", "passwd"]), PASSWD);
    assert.is(output(["ypcat", "-k", "-h", "localhost", "aliases"]), "@ @\nroot u0\n");
    assert.is(output(["ypcat", "empty"]), "");
    assert.is(output(["ypmatch", "7", "passwd.byuid"]), "u7:x:7:1:Zoë 7:/:/bin/sh\n");
    assert.is(output(["ypmatch", "root", "aliases"]), "u0\n");
    assert.is(output(["ypmatch", "latin1", "odd"]), "Zo\udceb\n");
    assert.match(run(["ypmatch", "none", "passwd"]).stderr, "No such key in map");
    assert.match(output(["ypwhich", "-m"]), "passwd.byuid chief\n");
    assert.match(output(["yppoll", "odd"]), "The master server is chief.");
    // It walks a map with FIRST and NEXT.
    output(["yptest", "-q", "-u", "u0"]);

    const shadow = ["ypcat", "shadow.byname"];
    assert.is(output(shadow), "u0:hash:::::::\n");
    const denied = run(["setpriv", "--bounding-set=-net_bind_service", ...shadow]);
    assert.equal([denied.status, denied.stdout], [1, ""]);
    assert.ok(succeeds("rpcinfo", "-u", "127.0.0.1", "ypserv", "2"));
  });
  assert.not.match(output(["rpcinfo", "-p"]), "ypserv");
});

test("our commands read from it by port, and print JSON", async () => {
  await serving(["-d", "own", "--master=chief"], ({ domain, host, port, maps }) => {
    assert.equal([domain, host, maps.length], ["own", "127.0.0.1", 7]);
    const json = (...args) =>
      output([...CLI, ...args, "--json", "-d", domain, "-h", `${host}:${port}`]).trim().split("\n")
        .map((line) => JSON.parse(line));
    assert.equal(json("ypcat", "odd"), [{ key: "latin1", value: "Zo\udceb" }, {
      key: "escape \x1b[2J",
      value: "a\tb",
    }]);
    assert.equal(json("ypmatch", "root", "aliases"), [{ key: "root", value: "u0" }]);
    assert.equal(json("ypwhich"), [{ domain, server: "localhost", host, port }]);
    assert.equal(json("ypwhich", "-m"), maps.map((map) => ({ map, master: "chief" })));
    const [{ order, ...polled }] = json("yppoll", "odd");
    assert.equal(polled, { domain, map: "odd", master: "chief" });
    assert.ok(Math.abs(order - Date.now() / 1000) < 3600);
  });
});

test("on a terminal a value's escapes are shown, and its tabs kept", async () => {
  await serving([], ({ domain, port }) => {
    assert.is(domain, LAB_DOMAIN);
    const onTerminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    const shown = output([
      "python3",
      "-c",
      onTerminal,
      ...CLI,
      "ypcat",
      "-k",
      "-h",
      `localhost:${port}`,
      "odd",
    ]);
    assert.is(shown, "latin1 Zo\\xeb\r\nescape \\x1b[2J a\tb\r\n");
  });
});

test("a hangup stops it cleanly, except under nohup", async () => {
  const plain = await start(ypserve()).said("\n");
  plain.kill("SIGHUP");
  assert.is(await plain.ended, 0);

  const detached = await start(["nohup", ...ypserve()]).said("\n");
  const server = `127.0.0.1:${JSON.parse(detached.stdout).port}`;
  detached.kill("SIGHUP");
  assert.is(output([...CLI, "ypcat", "-h", server, "aliases"]), "@\nu0\n");
  detached.kill("SIGTERM");
  assert.is(await detached.ended, 0);
});

test("a bad directory or option is an error that names it", () => {
  const cases = [
    [[`${directory}/none`], 1, "none': No such file or directory"],
    [[tempTree({ passwd: "root" })], 1, "passwd:1: a passwd line has 7 fields"],
    [["--port=70000", directory], 1, "port must be"],
    [["--portmapper", directory], 1, "A portmapper runs already"],
    [[], 2, "give one directory"],
  ];
  for (const [args, expected, words] of cases) {
    const { status, stderr } = run([...CLI, "ypserve", ...args]);
    assert.is(status, expected);
    assert.match(stderr, words);
  }
});

test("it warns of probable mistakes, and serves all the same", async () => {
  const mistaken = tempTree({ netgroup: "a (h,,)\n (i,,)\n" });
  const job = await start([...CLI, "ypserve", mistaken]).said("\n");
  job.kill("SIGTERM");
  assert.is(await job.ended, 0);
  assert.match(job.stderr, `${mistaken}/netgroup:2: skipped: it is indented`);
});

test("securenets decides who is answered, as for the real ypserv", async () => {
  const system = "/var/yp/securenets", before = readFileSync(system);
  const loopback = ["255.255.255.255 127.0.0.1", "host ::1"].join("\n");
  const hosts = ["127.0.0.1", "192.0.2.1", "192.0.2.130"];
  for (const host of hosts.slice(1)) output(["ip", "address", "add", `${host}/32`, "dev", "lo"]);
  /** The hosts that are answered. A call to one of the lab's addresses comes from that address. */
  const answered = () =>
    hosts.filter((host) => {
      const overTcp = run(["ypcat", "-h", host, "passwd.byname"]).stdout !== "";
      const overUdp = run([
        ...CLI,
        "ypmatch",
        "-h",
        host,
        "--timeout=20",
        "nobody",
        "passwd.byname",
      ]);
      assert.is(/No such key/.test(overUdp.stderr), overTcp, overUdp.stderr);
      return overTcp;
    });
  await stopDaemon("ypbind");
  await stopDaemon("ypserv");
  writeFileSync(system, `${loopback}\n255.255.255.128 192.0.2.0\n`);
  await startDaemon("ypserv");
  assert.equal(answered(), hosts.slice(0, 2));
  await stopDaemon("ypserv");

  const open = ["--register", "--host=0.0.0.0"], own = `${directory}/securenets`;
  await serving(open, () => assert.equal(answered(), hosts.slice(0, 2)));
  writeFileSync(own, `${loopback}\nhost 192.0.2.130\n`);
  await serving(open, ({ maps }) => {
    assert.equal([answered(), maps.includes("securenets")], [[hosts[0], hosts[2]], false]);
  });
  const named = `${tempTree({ nets: loopback })}/nets`;
  await serving([...open, `--securenets=${named}`], () => assert.equal(answered(), [hosts[0]]));
  assert.match(run(ypserve("--securenets=none")).stderr, "none': No such file");
  rmSync(own);
  writeFileSync(system, before);
});

test("with --portmapper the real tools reach it on a machine with no rpcbind", async () => {
  await stopDaemon("ypbind");
  await stopDaemon("ypserv");
  await stopRpcbind();
  assert.not(succeeds("rpcinfo", "-p", "127.0.0.1"));
  await serving(["--portmapper", "--port=834"], async () => {
    assert.match(output(["rpcinfo", "-p", "127.0.0.1"]), /100004 +2 +udp +834 +ypserv/);
    for (const flag of ["-u", "-t"]) output(["rpcinfo", flag, "127.0.0.1", "ypserv", "2"]);
    assert.is(output(["ypcat", "-h", "127.0.0.1", "passwd"]), PASSWD);
    assert.is(output([...CLI, "ypcat", "-h", "localhost", "aliases"]), "@\nu0\n");
    await startDaemon("ypbind");
    assert.is(output(["ypmatch", "root", "aliases"]), "u0\n");
    assert.match(output(["getent", "-s", "aliases:nis", "aliases", "root"]), /^root: +u0\n$/);
    await stopDaemon("ypbind");
  });
  assert.not(succeeds("rpcinfo", "-p", "127.0.0.1"));
  await serving(["--portmapper", "--host=0.0.0.0"], async ({ port }) => {
    await using yp = new YpClient({ servers: [], broadcast: ["127.255.255.255"], timeout: 60_000 });
    assert.is((await yp.bind()).port, port);
  });
});

// rpcbind is still stopped.
test("a portmapper that answers only UDP is enough to bind and to transfer", async () => {
  await using _portmapper = await servePortmapper({ transports: ["udp"] });
  await using _server = await serveYp({ domain: "own", maps: { m: { k: "v" } }, register: true });
  await using yp = new YpClient({ domain: "own", servers: ["127.0.0.1"], timeout: 60_000 });
  assert.equal([await yp.match("m", "k"), [...await yp.toMap("m")]], ["v", [["k", "v"]]]);
});

test.run();
