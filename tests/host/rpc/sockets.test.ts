// Unix sockets and inherited ones, which wasmtime lacks, and what the kernel says of a peer.

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callOnce, connect, createServer, serve } from "../../../rpc.ts";
import { BACKEND } from "../../../runtime/binding.ts";
import { selectBackend } from "../../../runtime/select.ts";
import { collect, rejected } from "../../support/failure.ts";
import { every, handlers, SAMPLE } from "../../support/rpc/every.ts";
import { runBeside, start } from "../../support/rpc/lab.ts";
import { DENO, output, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const TERMS = { x: 1, y: 2 };
const PRELUDE = `
  import { callOnce, serve } from "underfoot/rpc";
  import { every, handlers } from "underfoot/tests/support/rpc/every";
`;

test("a Unix socket carries calls and streams, and is removed on closing", async () => {
  const path = join(tempTree(), "s");
  const server = await serve(every, handlers, { path, mode: 0o640 });
  assert.equal(server.addresses, [{ host: "", port: 0, path }]);
  assert.is(statSync(path).mode & 0o777, 0o640);
  using client = await connect(every, server.addresses[0]);
  assert.equal(await client.call("echo", SAMPLE), SAMPLE);
  assert.is((await collect(client.stream("count", 50_000))).length, 50_000);
  await server.close();
  assert.not(existsSync(path));
  assert.is((await rejected(connect(every, { path }))).cause.code, "ENOENT");
});

test("the kernel names the caller, whatever its credentials claim", async () => {
  const path = join(tempTree(), "s"), calls = [];
  const add = (_, call) => calls.push(call);
  await using server = await serve(every, { add }, { path });
  // Root can give the caller a group of its own, by which a mix-up of the two numbers would show.
  const gid = process.geteuid() === 0 ? 123 : process.getegid();
  const { stdout } = await runBeside([
    ...["setpriv", `--regid=${gid}`, "--keep-groups"],
    ...RUNNER,
    script(`${PRELUDE}
    const options = { path: ${JSON.stringify(path)}, auth: { uid: 77, gid: 77 } };
    await callOnce(every, "add", { x: 1, y: 2 }, options);
    console.log(String(process.pid));`),
  ]);
  const peer = { uid: process.geteuid(), gid, pid: Number(stdout) };
  assert.equal([calls[0].transport, calls[0].remote, calls[0].peer], ["unix", undefined, peer]);
  await callOnce(every, "add", TERMS, await server.listen());
  assert.equal([calls[1].transport, calls[1].peer], ["tcp", undefined]);

  const other = { path: `${path}2` };
  await using _fallback = await serve.call(
    { [BACKEND]: selectBackend({ backend: "wasi" }) },
    every,
    { add },
    other,
  );
  await callOnce(every, "add", TERMS, other);
  assert.equal([calls[2].transport, calls[2].peer], ["unix", undefined]);
});

test("a dead server's socket is replaced, but not a live one's or another file", async () => {
  const top = tempTree({ file: "kept" }), path = join(top, "s");
  const source = `${PRELUDE} await serve(every, {}, { path: ${
    JSON.stringify(path)
  } }); console.log("up");`;
  const other = await start([...RUNNER, script(source)]);
  await using server = createServer();
  server.register(every, handlers);
  try {
    for (const taken of [path, join(top, "file")]) {
      assert.is((await rejected(server.listen({ path: taken }))).code, "EADDRINUSE");
    }
  } finally {
    await other.stop();
  }
  assert.is(await callOnce(every, "add", TERMS, await server.listen({ path })), 3);
  assert.is(readFileSync(join(top, "file"), "utf8"), "kept");
});

test("wrong places to listen are refused, and leave nothing behind", async () => {
  const path = join(tempTree(), "s");
  await using server = createServer();
  const cases = [
    [{ path: path + "s".repeat(108) }, /ENAMETOOLONG/],
    [{ path: `${path}/s` }, /ENOENT|EACCES/],
    [{ path, port: 1 }, /only one of/],
    [{ path, transports: ["udp"] }, /cannot serve UDP/],
    [{ path, portmapper: true }, /cannot be registered/],
    [{ fd: -1 }, /fd must be/],
    [{ fd: 987 }, /descriptor 987/],
  ];
  for (const [options, message] of cases) {
    assert.match((await rejected(server.listen(options))).message, message);
  }
  assert.equal([server.addresses, existsSync(path)], [[], false]);
});

test("it serves on the sockets that it inherits", async () => {
  const path = join(tempTree(), "s");
  const activate = `
import os, socket, sys
made = [socket.create_server(("127.0.0.1", 0)), socket.socket(type=socket.SOCK_DGRAM),
        socket.create_server(sys.argv[1], family=socket.AF_UNIX)]
made[1].bind(("127.0.0.1", 0))
for each in made: each.set_inheritable(True)
os.environ["PORTS"] = ",".join(str(each.getsockname()[1]) for each in made[:2])
os.execv(sys.argv[2], sys.argv[2:])`;
  const source = `${PRELUDE}
    const server = await serve(every, { add: (_, { peer, remote }) => peer?.pid ?? -remote.host.length }, { fd: 3 });
    await server.listen({ fd: 4, transports: ["udp"] });
    await server.listen({ fd: 5 });
    console.log(JSON.stringify([process.env.PORTS, server.addresses]));`;
  const { said, stop } = await start(["python3", "-c", activate, path, ...RUNNER, script(source)]);
  try {
    const [ports, [tcp, udp]] = JSON.parse(said), byAddress = -"127.0.0.1".length;
    assert.is(`${tcp.port},${udp.port}`, ports);
    assert.is(await callOnce(every, "add", TERMS, tcp), byAddress);
    assert.is(await callOnce(every, "add", TERMS, { ...udp, transport: "udp" }), byAddress);
    assert.is(await callOnce(every, "add", TERMS, { path }), process.pid);
  } finally {
    await stop();
  }
});

test("a descriptor that is no socket is refused, and stays usable", () => {
  const path = script(
    `${PRELUDE} await serve(every, {}, { fd: 1 }).catch(({ code }) => console.log(code));`,
  );
  assert.is(output(["sh", "-c", '"$@" | cat', "sh", ...RUNNER, path]), "ENOTSOCK\n");
});

test("a refused UDP port is an error at once, also after a slow first reply", async () => {
  let first = true;
  const add =
    async () => (first && await new Promise((done) => setTimeout(done, 50)), first = false, 3);
  const server = await serve(every, { add });
  using client = await connect(every, {
    ...server.addresses[0],
    transport: "udp",
    retryInterval: 5,
  });
  assert.is(await client.call("add", TERMS), 3);
  await server.close();
  for (let i = 0; i < 2; i++) assert.is((await rejected(client.ping())).code, "RPC_CANTRECV");
});

test("on Deno, a Unix socket without permission is an error that says so", async () => {
  const path = join(tempTree(), "s");
  const source = `${PRELUDE}
    const options = { path: ${JSON.stringify(path)} }, show = (error) => console.log(error.message);
    await serve(every, {}, options).catch(show);
    await callOnce(every, "sample", undefined, options).catch(show);`;
  const result = await runBeside([DENO, "run", "--no-prompt", "--allow-env=NONE", script(source)]);
  assert.match(result.stdout, /^.*--allow-.*\n.*--allow-.*\n$/);
  assert.equal([result.status, existsSync(path)], [0, false]);
});

test.run();
