import * as assert from "uvu/assert";
import {
  broadcast,
  callOnce,
  connect,
  connectPortmapper,
  PORTMAP,
  replyMessage,
  RPCBIND,
  rpcbindMapping,
  serve,
  servePortmapper,
  xdr,
} from "../../../rpc.ts";
import { collect, rejected } from "../../support/failure.ts";
import { every, handlers } from "../../support/rpc/every.ts";
import { onOnePort } from "../../support/rpc/one-port.ts";
import * as wire from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const TERMS = { x: 1, y: 2 };
const portOf = (server) => server.addresses[0].port;
const rowsOf = async (server) =>
  (await callOnce(PORTMAP, "dump", undefined, { server })).filter((row) => row.program !== 100_000);

test("servers register with it and clients find them, whichever transport it has", async () => {
  for (const transports of [["udp", "tcp"], ["udp"], ["tcp"]]) {
    await using portmapper = await servePortmapper({ host: "::1", port: 0, transports });
    const port = portOf(portmapper);
    const server = await serve(every, handlers, { portmapper: port });
    await server.listen({ host: "::1", portmapper: port });
    for (const host of ["127.0.0.1", "::1"]) {
      for (const transport of ["udp", "tcp"]) {
        assert.is(
          await callOnce(every, "add", TERMS, { host, transport, portmapperPort: port }),
          3,
        );
      }
    }
    const other = callOnce({ ...every, version: 2 }, "add", TERMS, { portmapperPort: port });
    assert.is((await rejected(other)).code, "RPC_PROGVERSMISMATCH");
    await server.closeListener(server.addresses[0]);
    assert.is(
      (await rejected(connect(every, { portmapperPort: port }))).code,
      "RPC_PROGNOTREGISTERED",
    );
    await server.close();
  }
});

test("a portmapper that takes TCP connections and never answers is asked over UDP", async () => {
  const { first, second, port } = await onOnePort(
    () => servePortmapper({ port: 0, transports: ["udp"] }),
    (port) => serve(every, {}, { port, transports: ["tcp"], silentOnUnknown: true }),
  );
  await using portmapper = first, _silent = second;
  await using server = await serve(every, handlers);
  const row = { program: every.number, version: 1, protocol: 6, port: portOf(server) };
  assert.ok(await callOnce(PORTMAP, "set", row, { server: portmapper }));
  assert.is(await callOnce(every, "add", TERMS, { portmapperPort: port }), 3);
});

test("only local callers change the table, and only their own rows", async () => {
  await using portmapper = await servePortmapper({ port: 0 });
  const row = { program: 7, version: 1, netid: "udp", address: "0.0.0.0.8.1", owner: "superuser" };
  const ask = async (name, caller, fields = {}) => {
    const body = xdr.encode(rpcbindMapping, { ...row, ...fields });
    const header = { program: 100_000, version: 3, procedure: RPCBIND.procedures[name].number };
    const reply = await portmapper.handle(wire.call({ ...header, body }), caller);
    return xdr.decode(xdr.bool, xdr.decode(replyMessage, reply).body);
  };
  const from = (host, port) => ({ transport: "tcp", remote: { host, port } });
  const user = (uid) => ({ transport: "unix", peer: { uid, gid: 0, pid: 1 } });
  assert.not(await ask("set", from("192.0.2.1", 700)));
  assert.not(await ask("set", user(5), { address: "nonsense" }));
  assert.ok(await ask("set", user(5)));
  assert.not(await ask("set", user(5), { address: "0.0.0.0.8.2" }));
  for (const other of [user(6), from("127.0.0.1", 2000), from("192.0.2.1", 700)]) {
    assert.not(await ask("unset", other));
  }
  assert.equal(await rowsOf(portmapper), [{ program: 7, version: 1, protocol: 17, port: 2049 }]);
  assert.ok(await ask("unset", from("::ffff:127.0.0.1", 700), { netid: "" }));
  assert.equal(await rowsOf(portmapper), []);
  assert.not(await ask("unset", user(5), { program: 100_000, version: 2 }));
});

test("it passes on the calls that forward allows, and none to itself", async () => {
  const forward = ({ procedure }) => procedure !== every.procedures.sample.number;
  await using portmapper = await servePortmapper({ port: 0, forward });
  await using closed = await servePortmapper({ port: 0 });
  let samples = 0;
  const sample = () => (samples++, handlers.sample());
  await using server = await serve(every, { ...handlers, sample }, {
    portmapper: portOf(portmapper),
  });
  await server.listen({ portmapper: portOf(closed) });
  const silence = async (via, ...call) => {
    const options = { addresses: ["127.0.0.1"], portmapperPort: portOf(via), timeout: 100 };
    assert.equal(await collect(broadcast(...call, options)), []);
  };
  await silence(portmapper, every, "sample", undefined);
  await silence(closed, every, "sample", undefined);
  await silence(portmapper, PORTMAP, "set", { program: 7, version: 1, protocol: 6, port: 1 });
  using client = await connectPortmapper(portmapper.addresses[0]);
  assert.equal(await client.callIt(every, "add", TERMS), { from: server.addresses[0], result: 3 });
  assert.equal([samples, (await rowsOf(portmapper)).length], [0, 2]);
});

test("a registration comes back after a restart, until its server closes", async () => {
  const errors = [], first = await servePortmapper({ port: 0 }), port = portOf(first);
  const options = {
    portmapper: port,
    renewInterval: 20,
    onError: (error) => errors.push(error.code),
  };
  const server = await serve(every, { add: () => 1 }, options);
  await first.close();
  await wire.until(() => errors.length > 0);
  await using second = await servePortmapper({ port });
  await wire.until(async () => (await rowsOf(second)).length === 2);
  assert.equal(errors, ["RPC_PMAPFAILURE"]);
  await server.close();
  await wire.pause(60);
  assert.equal(await rowsOf(second), []);
});

test.run();
