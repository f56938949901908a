// Against Debian's rpcbind, rpcinfo and libtirpc, in namespaces of this test's own.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  broadcast,
  callOnce,
  connect,
  connectPortmapper,
  createServer,
  serve,
} from "../../../rpc.ts";
import { readProgramNames } from "../../../src/rpc/program-names.ts";
import { files } from "../../support/env.ts";
import { collect, rejected } from "../../support/failure.ts";
import { CHECKED, every, handlers, SAMPLE } from "../../support/rpc/every.ts";
import { buildPeer, moveIntoLab, runBeside, start } from "../../support/rpc/lab.ts";
import { CLI, output, ROOT, RUNNER, script, unprivileged } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

moveIntoLab([...RUNNER, fileURLToPath(import.meta.url)]);

const peer = buildPeer(tempTree());
const NUMBER = String(every.number);
const WAYS = ["127.0.0.1", "::1"].flatMap((host) =>
  ["udp", "tcp"].map((transport) => ({ host, transport }))
);

const registered = () =>
  output(["rpcinfo"]).split("\n").map((line) => line.trim().split(/\s+/))
    .filter(([program]) => program === NUMBER).map(([, version, netid]) => `${version} ${netid}`)
    .sort();

async function withPeer(use) {
  const { stop } = await start([peer, "serve"]);
  try {
    await use();
  } finally {
    await stop();
    output(["rpcinfo", "-d", NUMBER, "1"]);
  }
}

async function sameAsRpcinfo(...args) {
  const real = await runBeside(["rpcinfo", ...args]);
  const ours = await runBeside([...CLI, "rpcinfo", ...args]);
  assert.equal({ ...ours, stderr: ours.stderr.replace(/^underfoot /gm, "") }, real, args.join(" "));
  return real;
}

test("our client exchanges every type with libtirpc's server", () =>
  withPeer(async () => {
    for (const way of WAYS) {
      using client = await connect(every, way);
      assert.equal(await client.call("sample"), SAMPLE);
      assert.equal(await client.call("echo", SAMPLE), SAMPLE);
      assert.equal(await client.call("add", { x: -5, y: 3 }), -2);
      assert.is((await rejected(client.call("whoami"))).reason, "AUTH_TOOWEAK");
      const auth = { machineName: "here", uid: 1, gid: 2, gids: [3, 4] };
      assert.equal(await callOnce(every, "whoami", undefined, { ...way, auth }), auth);
      const mismatch = await rejected(callOnce({ ...every, version: 9 }, "sample", undefined, way));
      assert.equal([mismatch.code, mismatch.low, mismatch.high], ["RPC_PROGVERSMISMATCH", 1, 1]);
    }
    const me = await callOnce(every, "whoami", undefined, { auth: "sys" });
    assert.equal([me.machineName, me.uid], ["localhost", process.geteuid()]);
  }));

test("records of many fragments go both ways, and a list streams", () =>
  withPeer(async () => {
    using client = await connect(every);
    const large = { ...SAMPLE, blob: new Uint8Array(1_000_001).map((_, i) => i * 7) };
    assert.equal(await client.call("echo", large), large);
    const numbers = Array.from({ length: 20_000 }, (_, i) => i);
    assert.equal(await collect(client.stream("count", 20_000)), numbers);
  }));

test("libtirpc's client exchanges every type with our server, on IPv4 and IPv6", async () => {
  const echoed = [];
  const echo = (value) => (echoed.push(value), value);
  await using server = await serve(every, { ...handlers, echo }, { portmapper: true });
  await server.listen({ host: "::1", portmapper: true });
  for (const netid of ["udp", "tcp", "udp6", "tcp6"]) {
    const expected = { status: 0, stdout: CHECKED, stderr: "" };
    assert.equal(await runBeside([peer, "check", netid]), expected);
    assert.equal(echoed.pop(), SAMPLE);
  }
});

test("a server's registrations follow register, unregister and close", async () => {
  const server = createServer();
  await server.register(every, handlers);
  await server.listen({ portmapper: true });
  assert.equal(registered(), ["1 tcp", "1 udp"]);
  await server.register({ ...every, version: 2 }, {});
  await server.unregister(every);
  assert.equal(registered(), ["2 tcp", "2 udp"]);
  await server.close();
  assert.equal(registered(), []);
  await using _both = await serve(every, handlers, { host: "::", portmapper: true });
  assert.equal(registered(), ["1 tcp", "1 tcp6", "1 udp", "1 udp6"]);
  for (const way of WAYS) assert.is(await callOnce(every, "add", { x: 1, y: 1 }, way), 2);
});

test("closing leaves alone the registration of a server that took over", async () => {
  const first = await serve(every, { add: () => 1 }, { portmapper: true });
  await using _second = await serve(every, { add: () => 2 }, { portmapper: true });
  await first.close();
  assert.is(await callOnce(every, "add", { x: 0, y: 0 }), 2);
});

test("getPort, getAddress, dump, set and unset work on rpcbind", async () => {
  for (const transport of ["udp", "tcp"]) {
    using portmapper = await connectPortmapper({ transport, reservedPort: true });
    assert.is(await portmapper.getPort(every, "udp"), undefined);
    assert.is(await portmapper.getAddress(every, "udp"), undefined);
    const server = await serve(every, handlers);
    const [{ port }] = server.addresses;
    assert.is(await portmapper.set(every, "udp", port), true);
    assert.is(await portmapper.set(every, "udp", port - 1), false);
    assert.is(await portmapper.getPort(every, "udp"), port);
    assert.is(await portmapper.getPort(every, "tcp"), undefined);
    assert.equal(await portmapper.getAddress(every, "udp"), { host: "127.0.0.1", port });
    const row = { program: every.number, version: 1, protocol: 17, port };
    assert.equal((await portmapper.dump()).at(-1), row);
    assert.is(await portmapper.unset(every), true);
    assert.is((await rejected(connect(every, { transport }))).code, "RPC_PROGNOTREGISTERED");
    await server.close();
  }
});

test("callIt and broadcast reach a server through rpcbind", () =>
  withPeer(async () => {
    using portmapper = await connectPortmapper({ transport: "udp" });
    const from = { host: "127.0.0.1", port: await portmapper.getPort(every, "udp") };
    assert.equal(await portmapper.callIt(every, "add", { x: 2, y: 3 }), { from, result: 5 });
    for (const address of ["127.255.255.255", "::1"]) {
      const options = { addresses: [address], timeout: 30_000 };
      const replies = broadcast(every, "add", { x: 4, y: 5 }, options);
      const { value } = await replies.next();
      await replies.return();
      assert.is(value.result, 9);
      const direct = { ...value.from, transport: "udp" };
      assert.is(await callOnce(every, "add", { x: 1, y: 2 }, direct), 3);
    }
  }));

test("a broadcast with no route is an error, not silence", async () => {
  const error = await rejected(collect(broadcast(every, "sample")));
  assert.equal([error.code, error.cause.code], [
    "RPC_CANTSEND",
    "Deno" in globalThis ? "EIO" : "ENETUNREACH",
  ]);
});

test("a call with no route fails at once", async () => {
  for (const transport of ["udp", "tcp"]) {
    // The namespace has only loopback, so nothing leaves it.
    const options = { host: "192.0.2.1", port: 111, transport };
    assert.is((await rejected(callOnce(every, "sample", undefined, options))).code, "RPC_CANTSEND");
  }
});

test("a reserved port is used on both transports", async () => {
  await using server = await serve(every, { add: (_, { remote }) => remote.port });
  for (const transport of ["udp", "tcp"]) {
    const options = { ...server.addresses[0], transport };
    assert.ok(await callOnce(every, "add", { x: 0, y: 0 }, options) >= 1024);
    assert.ok(
      await callOnce(every, "add", { x: 0, y: 0 }, { ...options, reservedPort: true }) < 1024,
    );
  }
});

test("without privilege, a server registers and a reserved port is refused or done without", () => {
  const oneUser = readFileSync("/proc/self/setgroups", "utf8").startsWith("deny");
  const { as, runner, root } = oneUser
    ? { as: ["setpriv", "--bounding-set=-net_bind_service"], runner: RUNNER, root: undefined }
    : unprivileged();
  const source = `
    import { callOnce, defineProgram, serve, xdr } from "underfoot/rpc";
    const procedures = { port: { number: 1, args: xdr.void, result: xdr.uint } };
    const program = defineProgram({ number: ${NUMBER}, version: 1, procedures });
    await using server = await serve(program, { port: (_, c) => c.remote.port }, { portmapper: true });
    for (const transport of ["udp", "tcp"]) {
      const call = (reservedPort) => callOnce(program, "port", undefined, { transport, reservedPort });
      console.log(await call("try") >= 1024, await call(true).catch((error) => error.cause.code));
    }`;
  assert.is(output([...as, ...runner, script(source, root)]), "true EACCES\ntrue EACCES\n");
  assert.equal(registered(), []);
});

test("rpcinfo pings our server, and underfoot rpcinfo prints the same", async () => {
  await using server = await serve(every, handlers, { portmapper: true });
  await server.register({ ...every, version: 3 }, {});
  const { stdout } = await sameAsRpcinfo("-u", "localhost", NUMBER);
  const line = (version, state) => `program ${NUMBER} version ${version} ${state}\n`;
  const ready = "ready and waiting";
  assert.is(stdout, line(1, ready) + line(2, "is not available") + line(3, ready));
  assert.match((await sameAsRpcinfo("-p")).stdout, NUMBER);
  await sameAsRpcinfo("-p", "localhost");
  await sameAsRpcinfo("-t", "127.0.0.1", NUMBER, "1");
  await sameAsRpcinfo("-t", "localhost", "rpcbind");
  await sameAsRpcinfo("-t", "::1", "100000", "2");
  await sameAsRpcinfo("-t", "localhost", "99999");
  await sameAsRpcinfo("-u", "localhost", "nosuch");
  await sameAsRpcinfo("-u", "localhost", "100000", "x");
  await sameAsRpcinfo("-p", "nosuch.invalid");
  await sameAsRpcinfo("-u", "nosuch.invalid", "100000");
});

test("underfoot rpcinfo says when there is no portmapper", async () => {
  const bare = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"];
  const stderr = "underfoot rpcinfo: can't contact portmapper: " +
    "RPC: Remote system error - Connection refused\n";
  assert.equal(await runBeside([...bare, ...CLI, "rpcinfo", "-p"]), {
    status: 1,
    stdout: "",
    stderr,
  });
});

test("underfoot rpcinfo takes a port, prints JSON and refuses wrong usage", async () => {
  const server = await serve(every, handlers);
  const rpcinfo = (...args) => runBeside([...CLI, "rpcinfo", ...args]);
  const ping = ["-t", "-n", String(server.addresses[0].port), "127.0.0.1", NUMBER];
  const ready = { program: every.number, version: 1, ready: true };
  assert.equal(JSON.parse((await rpcinfo(...ping, "--json")).stdout), ready);
  await server.close();
  const refused = "127.0.0.1: RPC: Remote system error - Connection refused\n";
  assert.equal(await rpcinfo(...ping), { status: 1, stdout: "", stderr: refused });
  const first = { program: 100000, version: 4, protocol: "tcp", port: 111, service: "portmapper" };
  assert.equal(JSON.parse((await rpcinfo("-p", "--json")).stdout.split("\n")[0]), first);
  for (const args of [[], ["-pu"], ["-u", "localhost"], ["-p", "a", "b"], ["-n0", "-p"]]) {
    assert.is((await rpcinfo(...args)).status, 2);
  }
});

test("many clients at once each find a free reserved port", async () => {
  await using server = await serve(every, { add: (_, { remote }) => remote.port });
  const options = { ...server.addresses[0], reservedPort: true }, clients = [];
  // With this many, two are all but sure to try the same port.
  for (let i = 0; i < 120; i++) clients.push(await connect(every, options));
  const ports = await Promise.all(clients.map((client) => client.call("add", { x: 0, y: 0 })));
  clients.forEach((client) => client.close());
  assert.is(new Set(ports.filter((port) => port < 1024)).size, 120);
});

test("a server on 0.0.0.0 is reached at a second address", async () => {
  let runs = 0;
  await using _server = await serve(every, { add: () => ++runs }, {
    host: "0.0.0.0",
    portmapper: true,
  });
  for (const transport of ["udp", "tcp"]) {
    await callOnce(every, "add", { x: 0, y: 0 }, { host: "127.0.0.2", transport });
    assert.is((await sameAsRpcinfo(`-${transport[0]}`, "127.0.0.2", NUMBER, "1")).status, 0);
  }
  assert.is(runs, 2);
});

test("/etc/rpc gives the names and numbers that glibc reads in it", () => {
  const numbers = [
    "010",
    "+5",
    "-1",
    "12x",
    "4294967295 x y",
    "4294967296",
    "9".repeat(400),
    "0x10",
  ];
  const lines = [...numbers, "1e3", "7#c", "8\r", "100\u00a0000", "1.5", "11,000", ""];
  const top = tempTree({ rpc: lines.map((line, i) => ` n${i}\t${line}\n`).join("") });
  output(["mount", "--bind", `${top}/rpc`, "/etc/rpc"]);
  try {
    const real = output(["getent", "-s", "files", "rpc"]).trimEnd().split("\n").map((line) => {
      const [name, number, ...aliases] = line.split(/ +/);
      return { number: number >>> 0, names: [name, ...aliases] };
    });
    assert.equal(readProgramNames(files), real);
  } finally {
    output(["umount", "/etc/rpc"]);
  }
});

test("the example lists the exports of rpc.mountd as showmount does", () => {
  output(["mount", "-t", "tmpfs", "lab", "/var/lib/nfs"]);
  const top = tempTree({ "a/": "", "b c/": "" }),
    row = (path, client) => `${top}/${path}\t${client}(ro)\n`;
  writeFileSync(
    "/var/lib/nfs/etab",
    row("a", "10.1.0.0/16") + row("a", "127.0.0.1") + row("b\\040c", "*"),
  );
  output(["rpc.mountd"]);
  const real = output(["showmount", "-e", "--no-headers", "127.0.0.1"]).replace(/ +/g, " ");
  assert.match(real, `${top}/b c *\n`);
  assert.is(output([...RUNNER, join(ROOT, "examples/nfs-exports.ts"), "127.0.0.1"]), real);
});

test.run();
