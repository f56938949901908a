// Only ordinary loopback addresses are used here; tests/host broadcasts inside namespaces.

import * as assert from "uvu/assert";
import { broadcast, callOnce, connect, serve } from "../../../rpc.ts";
import { PORTMAP } from "../../../src/rpc/portmap-protocol.ts";
import { collect, rejected } from "../../support/failure.ts";
import { every, handlers } from "../../support/rpc/every.ts";
import { onOnePort } from "../../support/rpc/one-port.ts";
import { gate, parseCall, reply, udp, words } from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const TERMS = { x: 1, y: 2 };

test("replies are yielded as they come, one for each server", async () => {
  const { opened, open } = gate();
  const { first, second, port } = await onOnePort(
    () => serve(every, { add: () => 1 }, { transports: ["udp"] }),
    (port) => serve(every, { add: () => opened }, { host: "::1", port, transports: ["udp"] }),
  );
  await using _quick = first, _slow = second;
  const options = { addresses: ["::1", "127.0.0.1"], port, retryInterval: 5, timeout: 60_000 };
  const found = [];
  for await (const { from, result } of broadcast(every, "add", TERMS, options)) {
    if (found.push([from.host, result]) === 2) break;
    open(2);
  }
  assert.equal(found, [["127.0.0.1", 1], ["::1", 2]]);
});

test("it asks again, passes over bad replies, and gives the port that CALLIT names", async () => {
  using portmapper = await udp((bytes, from, socket) => {
    const { xid } = parseCall(bytes);
    const body = portmapper.received.length < 3 ? words(900, 0) : words(900, 4, 3);
    socket.send(reply(xid, body), from);
  });
  const options = { addresses: ["127.0.0.1"], portmapperPort: portmapper.options.port };
  const replies = broadcast(every, "add", TERMS, { ...options, retryInterval: 5, timeout: 60_000 });
  assert.equal((await replies.next()).value, { from: { host: "127.0.0.1", port: 900 }, result: 3 });
  await replies.return();
  assert.equal(parseCall(portmapper.received[0]).body, words(every.number, 1, 3, 8, 1, 2));
});

test("silence ends it at the timeout, and a signal at once", async () => {
  const controller = new AbortController(), reason = new Error("stop");
  using silent = await udp();
  const ask = ({ options: { port } }, more) =>
    collect(broadcast(every, "sample", undefined, { addresses: ["127.0.0.1"], port, ...more }));
  assert.equal(await ask(silent, { timeout: 20 }), []);
  using aborting = await udp(() => controller.abort(reason));
  const forever = { timeout: Infinity, retryInterval: Infinity, signal: controller.signal };
  assert.is(await rejected(ask(aborting, forever)), reason);
});

test("without a port, a client asks the portmapper", async () => {
  await using server = await serve(every, handlers);
  const ports = { 1: server.addresses[0].port, 2: 0, 3: 70_000 }, protocols = [];
  const getPort = ({ version, protocol }) => (protocols.push(protocol), ports[version]);
  await using portmapper = await serve(PORTMAP, { getPort });
  for (const transport of ["udp", "tcp"]) {
    const options = { transport, portmapperPort: portmapper.addresses[0].port };
    assert.is(await callOnce(every, "add", TERMS, options), 3);
    const codeOf = async (version) =>
      (await rejected(connect({ ...every, version }, options))).code;
    assert.equal([await codeOf(2), await codeOf(3)], ["RPC_PROGNOTREGISTERED", "RPC_PMAPFAILURE"]);
  }
  assert.equal(protocols, [17, 17, 17, 6, 6, 6]);
});

test.run();
