// The Network of wasi:sockets behaves as that of the runtimes does. All of it is on loopback.

import * as assert from "uvu/assert";
import { sleep } from "../../../src/sys/clock.ts";
import { backend, clock } from "../../support/env.ts";
import { rejected } from "../../support/failure.ts";
import { test } from "../../support/test.ts";

const { net } = backend;
const ANY_PORT = { host: "127.0.0.1", port: 0 };
const opened = [];

function kept(socket) {
  opened.push(socket);
  return socket;
}

/** A UDP socket, and a promise of its first message or error. */
async function udp(options = {}) {
  let handlers;
  const first = new Promise((resolve) => {
    handlers = { onMessage: (bytes, from) => resolve([[...bytes], from]), onError: resolve };
    clock.setTimer(() => resolve("nothing came"), 20_000, false);
  });
  return [kept(await net.udp({ local: ANY_PORT, ...handlers, ...options })), first];
}

async function connected() {
  let accept;
  const accepted = new Promise((resolve) => accept = resolve);
  const listener = kept(await net.listen(ANY_PORT, accept));
  return {
    listener,
    client: kept(await net.connect(listener.local)),
    server: kept(await accepted),
  };
}

test.after.each(() => opened.splice(0).forEach((socket) => socket.close()));

test("an address resolves to itself, and localhost to loopback", async () => {
  assert.equal([await net.lookup("127.0.0.9"), await net.lookup("::1")], [["127.0.0.9"], ["::1"]]);
  assert.ok((await net.lookup("localhost")).includes("127.0.0.1"));
});

test("datagrams go both ways, also an empty one", async () => {
  const [server, request] = await udp();
  const [client, reply] = await udp({ remote: server.local });
  client.send(Uint8Array.of(9, 1, 2).subarray(1));
  assert.equal(await request, [[1, 2], client.local]);
  server.send(new Uint8Array(), client.local);
  assert.equal(await reply, [[], server.local]);
});

test("an oversized datagram is reported", async () => {
  const [sender, failure] = await udp();
  sender.send(new Uint8Array(70_000), sender.local);
  assert.is((await failure).code, "EMSGSIZE");
});

test("a connection carries megabytes in order, and each side ends on its own", async () => {
  const { client, server } = await connected();
  assert.equal([client.remote, client.local], [server.local, server.remote]);
  const size = 2 ** 20, marks = [1, 2, 3, 4, 5, 6, 7, 8];
  const writes = marks.map((mark) => client.write(new Uint8Array(size).fill(mark)));
  const sent = Promise.all([...writes, client.end()]);
  let length = 0;
  for (let bytes; (bytes = await server.read());) {
    assert.is(bytes[0], marks[Math.floor(length / size)]);
    length += bytes.length;
  }
  assert.is(length, marks.length * size);
  await sent;
  await server.write(Uint8Array.of(7));
  await server.end();
  assert.equal([[...await client.read()], await client.read()], [[7], null]);
});

test("closing ends a waiting read, here and at the peer", async () => {
  const { client, server } = await connected();
  const reads = Promise.all([client.read(), server.read()]);
  client.close();
  client.close();
  assert.equal(await reads, [null, null]);
});

test("a taken port, a closed port and an aborted connect are errors", async () => {
  const { listener } = await connected();
  assert.is((await rejected(net.listen(listener.local, () => {}))).code, "EADDRINUSE");
  const controller = new AbortController();
  const connecting = net.connect(listener.local, { signal: controller.signal });
  controller.abort("stop");
  assert.is(await rejected(connecting), "stop");
  const closed = await net.listen(ANY_PORT, () => {});
  closed.close();
  await sleep(clock, 20);
  assert.is((await rejected(net.connect(closed.local))).code, "ECONNREFUSED");
});

test.run();
