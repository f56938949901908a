// What RPC does to the process around it: its streams, its lifetime and Deno's permissions.

import { once } from "node:events";
import net from "node:net";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, createServer, serve } from "../../../rpc.ts";
import { collect, rejected } from "../../support/failure.ts";
import { every, handlers, SAMPLE } from "../../support/rpc/every.ts";
import { runBeside } from "../../support/rpc/lab.ts";
import { pause } from "../../support/rpc/wire.ts";
import { DENO, output, ROOT, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const PRELUDE = `
  import { callOnce, connect, serve } from "underfoot/rpc";
  import { every, handlers } from "underfoot/tests/support/rpc/every";
`;

function webPair() {
  const there = new TransformStream(), back = new TransformStream();
  return [
    { readable: back.readable, writable: there.writable },
    { readable: there.readable, writable: back.writable },
  ];
}

async function unixPair() {
  const path = join(tempTree(), "s"), listener = net.createServer().listen(path);
  await once(listener, "listening");
  const near = net.connect(path), [far] = await once(listener, "connection");
  listener.close();
  return [near, far];
}

for (
  const [kind, makePair] of Object.entries({ "web streams": webPair, "a Node duplex": unixPair })
) {
  test(`client and server work over ${kind}, until either closes`, async () => {
    for (const closer of ["client", "server"]) {
      const [near, far] = await makePair(), server = createServer();
      server.register(every, { ...handlers, add: (_, { transport }) => transport.length });
      const served = server.attach(far), client = await connect(every, { stream: near });
      assert.equal(await client.call("echo", SAMPLE), SAMPLE);
      assert.is(await client.call("add", { x: 0, y: 0 }), "stream".length);
      assert.is((await collect(client.stream("count", 50_000))).length, 50_000);
      await { client, server }[closer].close();
      await served;
      for (let i = 0; i < 2; i++) {
        assert.match((await rejected(client.ping())).code, /CANT(SEND|RECV)/);
      }
    }
  });
}

test("a client holds the process while it calls, and never when it is idle", async () => {
  const add = () => pause(50).then(() => 3);
  await using server = await serve(every, { ...handlers, add });
  const source = `${PRELUDE}
    const address = ${JSON.stringify(server.addresses[0])};
    for (const transport of ["udp", "tcp"]) {
      await connect(every, { ...address, transport });
      const client = await connect(every, { ...address, transport, timeout: 600_000 });
      for (let i = 0; i < 2; i++) console.log(await client.call("add", { x: 1, y: 2 }));
      await client.call("add", { x: 1, y: 2 }, { timeout: 0 }).catch(() => {});
    }
    const client = await connect(every, address);
    console.log((await client.stream("count", 2 ** 30)[Symbol.asyncIterator]().next()).value);`;
  const result = await runBeside([...RUNNER, script(source)]);
  assert.equal(result, { status: 0, stdout: "3\n3\n3\n3\n0\n", stderr: "" });
});

test("a server holds the process until it is closed", () => {
  for (const transport of ["udp", "tcp"]) {
    const source = `${PRELUDE}
      const server = await serve(every, handlers, { transports: ["${transport}"] });
      setTimeout(() => server.close(), 100).unref();
      await server.closed;
      console.log("closed");`;
    assert.is(output([...RUNNER, script(source)]), "closed\n");
  }
});

test("the example runs", () => {
  const printed = output([...RUNNER, join(ROOT, "examples/rpc-service.ts")]);
  assert.is(printed, "Mind the gap\nmotd=Mind the gap\nshell=/bin/sh\n");
});

test("on Deno, --allow-net is all it needs, and its lack is an error that says so", async () => {
  await using server = await serve(every, handlers);
  const [{ port }] = server.addresses;
  const path = script(`${PRELUDE}
    const show = (action) => action.then(() => "ok", (error) => /--allow-\\w+/.exec(error.message)?.[0] ?? error);
    const add = (options) => show(callOnce(every, "add", { x: 1, y: 2 }, { port: ${port}, ...options }));
    console.log(
      await add({ transport: "udp" }),
      await add({ transport: "tcp" }),
      await add({ host: "localhost" }),
      await show(serve(every, handlers).then((server) => server.close())),
      await add({ auth: "sys" }),
    );`);
  const run = async (...flags) => {
    const { stdout, stderr } = await runBeside([DENO, "run", "--no-prompt", ...flags, path]);
    return stdout + stderr;
  };
  // Deno gives every permission to a Deno that it starts with none.
  assert.is(
    await run("--allow-env=NONE"),
    "--allow-net --allow-net --allow-net --allow-net --allow-sys\n",
  );
  assert.is(await run("--allow-net"), "ok ok ok ok --allow-sys\n");
  assert.is(await run("--allow-net=127.0.0.1,localhost", "--allow-sys"), "ok ok ok ok ok\n");
  assert.match(await run("--allow-net=127.0.0.1:0"), /^--allow-net --allow-net /);
});

test.run();
