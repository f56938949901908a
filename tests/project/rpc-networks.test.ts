// What RPC and NIS take from the machine, on every runtime: its interfaces, its IPv6 settings and its
// files. The test has a machine of its own, joined to others by veth pairs.

import { buildSync } from "esbuild";
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { serve } from "../../rpc.ts";
import { eventually, LAB } from "../support/nis-lab.ts";
import { every } from "../support/rpc/every.ts";
import { IN_LAB, moveIntoLab, start } from "../support/rpc/lab.ts";
import { BUN, DENO, output, ROOT, RUNNER } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import { wasmtimeCli, wasmtimeScript } from "../support/wasmtime.ts";

// The lab has no network, so wasmtime is installed first.
if (!IN_LAB) wasmtimeCli();
moveIntoLab([...RUNNER, fileURLToPath(import.meta.url)]);

const PEER = join(ROOT, "tests/support/rpc/network-peer.ts"), bundle = join(tempTree(), "peer.mjs");
const FOR_NODE = { bundle: true, format: "esm", platform: "node", target: "node20" };
buildSync({ ...FOR_NODE, entryPoints: [PEER], outfile: bundle });

const sh = (commands) => output(["sh", "-ec", commands]);
const python = (source, ...args) => ["python3", "-c", source, ...args];
/** Deno prompts only on a terminal. There a prompt reads the end of the input, and spoils the JSON. */
const ON_A_TERMINAL = `
import os, pty, sys
for name in ["DENO_NO_PROMPT", "CI"]: os.environ.pop(name, None)
def read(fd):
    seen = os.read(fd, 4096)
    if b"Allow?" in seen: sys.exit(seen)
    return seen
pty.spawn(sys.argv[1].split("|") + sys.argv[2:], read)`;
const deno = (...flags) => python(ON_A_TERMINAL, [DENO, "run", ...flags, bundle].join("|"));

const RUNTIMES = {
  "deno-ffi": [DENO, "run", "-A", bundle],
  "deno-wasi": deno("--allow-net", "--allow-read", "--allow-sys=networkInterfaces"),
  "bun-ffi": [BUN, bundle],
  "bun-wasi": ["env", "UNDERFOOT_BACKEND=wasi", BUN, bundle],
  node: ["node", bundle],
  "node-macos": ["node", "--require", join(ROOT, "scripts/macos-preload.cjs"), bundle],
  wasmtime: wasmtimeScript(PEER, { net: true, dirs: ["/etc", "/run"] }),
};
const { wasmtime, ...NATIVE } = RUNTIMES;
const ask = (runtime, ...action) => JSON.parse(output([...runtime, JSON.stringify(action)]));

/** Another machine with rpcbind, at the far end of the new interface `name`. */
async function addMachine(name, addresses, labOptions = ["--rpcbind-only"], then = "") {
  const setUp = `ip link add eth0 type veth peer name ${name} netns /proc/self/fd/3
    for address in ${addresses}; do ip address add $address broadcast + dev eth0; done
    ip link set eth0 up; ${then}
    echo ready; exec sleep 600`;
  const withOurNetwork = ["sh", "-c", 'exec "$@" 3</proc/self/ns/net', "sh"];
  return await start([...withOurNetwork, LAB, ...labOptions, "sh", "-ec", setUp]);
}

const machines = [];
async function connectMachines() {
  // /etc becomes links to the machine's files, so that some can be replaced or removed.
  sh(`mkdir /run/etc /run/machine-etc; mount --rbind /etc /run/machine-etc
    cp -as /run/machine-etc/. /run/etc || true
    cd /run/etc; rm -f bindresvport.blacklist yp.conf nsswitch.conf
    echo hosts: files >nsswitch.conf`);
  const serveAll = `echo 255.0.0.0 10.0.0.0 >>/var/yp/securenets; pid=$(cat /run/ypserv.pid)
    kill $pid; while [ -e /proc/$pid ]; do sleep 0.02; done; ypserv
    until rpcinfo -t 127.0.0.1 ypserv 2 >/dev/null 2>&1; do sleep 0.02; done`;
  machines.push(
    ...await Promise.all([
      addMachine("first", "10.1.0.2/24"),
      addMachine("second", "10.2.0.2/24 10.3.0.2/16", [], serveAll),
    ]),
  );
  sh(`mount --bind /run/etc /etc
    ip address add 10.1.0.1/24 broadcast + dev first
    ip address add 10.1.0.9/24 broadcast + dev first
    ip address add 10.2.0.1/24 broadcast + dev second
    ip address add 10.3.0.1/16 broadcast + dev second label second:1
    ip address add 10.0.0.1/24 dev lo
    ip link add unplugged type veth; ip address add 10.4.0.1/24 broadcast + dev unplugged
    ip link set first up; ip link set second up; ip route add default via 10.1.0.2`);
  await eventually(() => sh("ip -brief link").match(/^(first|second)\S* +UP /gm)?.length === 2);
}
await connectMachines();
test.after(() => Promise.all(machines.map(({ stop }) => stop())));

const ALL = ["tcp", "tcp6", "udp", "udp6"], IPV6 = ["tcp6", "udp6"];

function withV6Only(action) {
  writeFileSync("/proc/sys/net/ipv6/bindv6only", "1");
  try {
    action();
  } finally {
    writeFileSync("/proc/sys/net/ipv6/bindv6only", "0");
  }
}

test("a server on :: has the rows on which it answers, and the portmapper on :: has all", () => {
  const check = (name, netids) => {
    const expected = { rows: netids, answers: netids, portmapperRows: ALL };
    assert.equal(ask(RUNTIMES[name], "rowsAndAnswers"), expected, name);
  };
  for (const name in RUNTIMES) check(name, name === "wasmtime" ? IPV6 : ALL);
  withV6Only(() => {
    for (const name of ["deno-ffi", "deno-wasi", "wasmtime"]) check(name, IPV6);
    for (const name of ["node", "node-macos"]) check(name, ["tcp", ...IPV6]);
    for (const name of ["bun-ffi", "bun-wasi"]) check(name, ALL);
  });
});

test("another server on the same port of IPv4 gets it no rows in rpcbind", async () => {
  await using other = await serve(every, {}, { host: "0.0.0.0" });
  const listens = [{ host: "::", port: other.addresses[0].port }];
  assert.equal(ask(wasmtime, "register", listens), IPV6);
  assert.equal(ask(wasmtime, "register", [{ host: "0.0.0.0" }, { host: "::" }]), ALL);
});

test("an inherited socket on :: is registered as it was made", () => {
  const activate = `
import os, socket, sys
made = [socket.socket(socket.AF_INET6, kind) for kind in [socket.SOCK_STREAM, socket.SOCK_DGRAM]]
for each, only in zip(made, sys.argv[1]):
    each.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, int(only))
    each.bind(("::", 0))
    each.set_inheritable(True)
made[0].listen()
os.execvp(sys.argv[2], sys.argv[2:])`;
  const listens = [{ fd: 3 }, { fd: 4, transports: ["udp"] }];
  for (const name of ["deno-ffi", "bun-ffi", "node"]) {
    const rows = (only) => ask(python(activate, only, ...RUNTIMES[name]), "register", listens);
    assert.equal([rows("01"), rows("10")], [["tcp", ...IPV6], ["tcp6", "udp", "udp6"]], name);
  }
});

test("Deno does not prompt for the addresses that show whether :: takes IPv4", () => {
  const runtime = deno("--allow-net=[::],0.0.0.0,127.0.0.1:111", "--deny-read");
  assert.equal(ask(runtime, "register", [{ host: "::" }]), ALL);
});

const BLACKLIST = "/etc/bindresvport.blacklist";
/** Ports that an earlier run has used may not be free yet. */
const IN_A_NEW_NETWORK = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
const RESERVED = Array.from({ length: 1024 - 665 }, (_, index) => 665 + index);
const allBut = (...free) => RESERVED.filter((port) => !free.includes(port));

test("reserved ports are those that libtirpc finds outside the blacklist", () => {
  const odd = ["  700\t# a comment", "0x2bd", "01276", "+703", "704#"];
  const ignored = ["# 800", "801 802", "803/tcp", "0804", "805-805", "-806", "65536", "", "x"];
  const free = [800, 801, 802, 803, 804, 805, 806];
  writeFileSync(
    BLACKLIST,
    [...odd, ...ignored, ...allBut(700, 701, 702, 703, 704, ...free)].join("\n"),
  );
  const takeAll = `
import ctypes, socket
held = []
while ctypes.CDLL("libtirpc.so.3").bindresvport((s := socket.socket()).fileno(), None) == 0: held.append(s)
print(sorted(port for port in (s.getsockname()[1] for s in held) if port >= 665))`;
  assert.equal(JSON.parse(output(["unshare", "--net", ...python(takeAll)])), free);
  for (const name in RUNTIMES) {
    assert.equal(ask([...IN_A_NEW_NETWORK, ...RUNTIMES[name]], "reserve", { count: 7 }), [
      free,
      free,
    ], name);
  }
  assert.match(ask(RUNTIMES.node, "reserve", { count: 8 }), "EADDRINUSE");
});

test("the blacklist is read however it was saved, and once", () => {
  const text = (end) => `\ufeff${allBut(900).join(end)}`, log = join(tempTree(), "log");
  for (const saved of [text("\r\n"), text("\r"), Buffer.from(text("\r\n"), "utf16le")]) {
    writeFileSync(BLACKLIST, saved);
    const traced = ["strace", "-o", log, "-e", "trace=openat", ...RUNTIMES.node];
    assert.equal(ask(traced, "reserve", { count: 1 }), [[900], [900]]);
    assert.is(readFileSync(log, "utf8").split(BLACKLIST).length - 1, 1);
  }
});

test("a blacklist of every port is named, or with try done without", () => {
  writeFileSync(BLACKLIST, RESERVED.join("\n"));
  assert.match(ask(RUNTIMES.node, "reserve", { count: 1 }), `${BLACKLIST} lists every port`);
  const ports = ask(RUNTIMES.node, "reserve", { count: 1, reservedPort: "try" });
  assert.equal(ports.map(([port]) => port >= 1024), [true, true]);
});

test("where the blacklist is forbidden or missing, the usual services keep their ports", () => {
  const free = allBut(774, 783, 873, 921, 993, 995);
  const check = (runtime) =>
    assert.equal(ask([...IN_A_NEW_NETWORK, ...runtime], "reserve", { count: free.length }), [
      free,
      free,
    ]);
  writeFileSync(BLACKLIST, RESERVED.join("\n"));
  check(deno("--allow-net"));
  check(wasmtime.filter((word) => !word.startsWith("--dir")));
  rmSync(BLACKLIST);
  check(RUNTIMES.node);
});

const FIRST = ["10.1.0.1", "10.1.0.2"];
const EVERYONE = [...FIRST, "10.2.0.1", "10.2.0.2", "10.3.0.1", "10.3.0.2"];

test("a broadcast finds the portmappers that rpcinfo -b finds, once at each address", async () => {
  const rpcinfo = spawn("stdbuf", ["-oL", "rpcinfo", "-b", "100000", "2"]);
  let printed = "";
  rpcinfo.stdout.on("data", (data) => printed += data);
  const found = () => [...new Set(printed.match(/^[\d.]+(?=\.0\.111\s)/gm))].sort();
  let hasEnded = false;
  rpcinfo.on("close", () => hasEnded = true);
  await eventually(() => hasEnded || found().length >= EVERYONE.length);
  rpcinfo.kill();
  assert.equal(found(), EVERYONE);
  for (const name in NATIVE) {
    assert.equal(ask(NATIVE[name], "broadcast", { count: EVERYONE.length }), EVERYONE, name);
  }
  assert.match(ask(wasmtime, "broadcast", { count: 1 }), "WASI has none");
});

test("a broadcast for a link that is down does not go to a router", async () => {
  const capture = `
import socket
link = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(3))
link.bind(("router", 3))
print("ready", flush=True)
while (packet := link.recv(2000))[0] != 0x45: pass
open("/run/first-packet", "w").write(socket.inet_ntoa(packet[16:20]))`;
  sh(`ip link add router type veth peer name far; ip link set far up; ip link set router arp off up
    ip route add 10.4.0.0/16 dev router; touch /run/first-packet`);
  machines.push(await start(python(capture)));
  for (const name of ["deno-ffi", "node-macos"]) {
    assert.equal(ask(NATIVE[name], "broadcast", { count: EVERYONE.length }), EVERYONE, name);
  }
  output(["bash", "-c", "echo marker >/dev/udp/10.4.9.9/9"]);
  await eventually(() => readFileSync("/run/first-packet", "utf8"));
  assert.is(readFileSync("/run/first-packet", "utf8"), "10.4.9.9");
});

test("on Deno a broadcast goes as far as the permissions allow, with no prompt", () => {
  const reach = (hosts, ...flags) =>
    assert.equal(ask(deno(...flags), "broadcast", { count: hosts.length }), hosts, flags.join(" "));
  reach(FIRST, "--allow-net");
  reach(FIRST, "--allow-net", "--allow-ffi", "--allow-read");
  reach(FIRST, "--allow-net=0.0.0.0,255.255.255.255", "--allow-sys");
  reach(EVERYONE.slice(0, 4), "--allow-net=0.0.0.0,255.255.255.255,10.2.0.1", "--allow-sys");
});

test("an address that cannot be sent from or to does not fail the others", () => {
  const addresses = ["::1", "10.2.0.255", "10.1.0.255"];
  const runtime = deno("--allow-net", "--deny-net=[::1],10.2.0.255");
  assert.equal(ask(runtime, "broadcast", { count: 2, addresses }), FIRST);
  assert.match(ask(runtime, "broadcast", { addresses: addresses.slice(0, 2) }), "net access");
});

test("a NIS client's broadcast finds a ypserv off the default route", () => {
  for (const name in NATIVE) {
    const [source, host, uid] = ask(NATIVE[name], "bind", { broadcast: true });
    assert.equal([source, uid], ["broadcast", 10001], name);
    assert.match(host, /^10\.[23]\.0\.2$/);
  }
});

test("/run/netconfig/yp.conf counts only while /etc/yp.conf cannot be read", () => {
  assert.match(ask(RUNTIMES.node, "bind"), "/etc/yp.conf is missing");
  mkdirSync("/run/netconfig");
  writeFileSync("/run/netconfig/yp.conf", "# none\n");
  assert.match(ask(RUNTIMES.node, "bind"), "/run/netconfig/yp.conf is empty");
  writeFileSync("/run/netconfig/yp.conf", "domain lab.test server 10.2.0.2\n");
  for (const name in RUNTIMES) {
    assert.equal(ask(RUNTIMES[name], "bind"), ["yp.conf", "10.2.0.2", 10001], name);
  }
  writeFileSync("/etc/yp.conf", "");
  assert.match(ask(RUNTIMES.node, "bind"), "/etc/yp.conf is empty");
});

test.run();
