import * as assert from "uvu/assert";
import {
  callOnce,
  connect,
  createServer,
  NO_REPLY,
  RpcAuthError,
  serve,
  xdr,
} from "../../../rpc.ts";
import { backend } from "../../support/env.ts";
import { collect, rejected } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { every, everything, handlers, SAMPLE } from "../../support/rpc/every.ts";
import * as wire from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const { call, gate, NONE, parseReply, pause, record, records, until, words } = wire;
const TERMS = { x: 1, y: 2 };
const dial = (server) => backend.net.connect(server.addresses[0]);

async function answer(server, message, caller) {
  const bytes = await server.handle(message, caller);
  if (!bytes) return "silence";
  const { status, reason, low, high } = parseReply(bytes);
  return reason ?? (low === undefined ? status : `${status} ${low}-${high}`);
}

test("each kind of wrong call gets its reply", async () => {
  const errors = [];
  const server = createServer({
    onError: (error, { procedure }) => errors.push([error.name, procedure]),
  });
  server.register(every, {
    add: handlers.add,
    whoami: handlers.whoami,
    sample: () => Promise.reject(new RpcAuthError("AUTH_BADCRED")),
    count: () => NO_REPLY,
  });
  server.register({ ...every, version: 4 }, { add: () => "three" }, { auth: "sys" });
  const credentials = { flavor: 1, body: words(0, 0, 1, 1, 0) };
  const cases = [
    [call(), "SUCCESS"],
    [call({ procedure: 0 }), "SUCCESS"],
    [call({ program: 5 }), "PROG_UNAVAIL"],
    [call({ version: 2 }), "PROG_MISMATCH 1-4"],
    [call({ procedure: 1 }), "PROC_UNAVAIL"],
    [call({ procedure: 99 }), "PROC_UNAVAIL"],
    [call({ body: words(1) }), "GARBAGE_ARGS"],
    [call({ procedure: 2 }), "SYSTEM_ERR"],
    [call({ procedure: 4 }), "silence"],
    [call({ procedure: 5 }), "AUTH_TOOWEAK"],
    [call({ version: 4 }), "AUTH_TOOWEAK"],
    [call({ version: 4, procedure: 0 }), "SUCCESS"],
    [call({ version: 4, credentials }), "SYSTEM_ERR"],
    [call({ credentials: { flavor: 1, body: words(0) } }), "AUTH_BADCRED"],
    [call({ credentials: { flavor: 6, body: NONE.body } }), "AUTH_REJECTEDCRED"],
    [words(7, 0, 3, 0, 0, 0, 0, 0, 0, 0), "RPC_MISMATCH 2-2"],
    [wire.reply(7, words(1, 2, 3, 4)), "silence"],
    [words(7), "silence"],
  ];
  for (const [message, expected] of cases) assert.is(await answer(server, message), expected);
  assert.equal(errors.slice(0, 3), [["XdrError", 3], ["RpcAuthError", 2], ["XdrError", 3]]);
  await server.unregister(every);
  assert.is(await answer(server, call()), "PROG_MISMATCH 4-4");
});

test("silentOnUnknown covers programs and versions, not procedures", async () => {
  const server = createServer({ silentOnUnknown: true });
  server.register(every, {});
  const messages = [call({ program: 5 }), call({ version: 2 }), call()];
  const answers = await Promise.all(messages.map((message) => answer(server, message)));
  assert.equal(answers, ["silence", "silence", "PROC_UNAVAIL"]);
});

test("it binds to loopback, and handlers see the caller", async () => {
  const calls = [];
  await using server = await serve(every, { add: (_, call) => calls.push(call) });
  assert.is(server.addresses[0].host, "127.0.0.1");
  const auth = { stamp: 9, machineName: "box", uid: 1, gid: 2, gids: [3] };
  await callOnce(every, "add", TERMS, { ...server.addresses[0], auth });
  assert.equal([calls[0].transport, calls[0].remote.host, calls[0].credentials], [
    "tcp",
    "127.0.0.1",
    auth,
  ]);
  using socket = await wire.udp();
  socket.send(call(), server.addresses[0]);
  await until(() => socket.received.length === 1);
  const { transport, remote, credentials, xid } = calls[1];
  assert.equal([transport, remote.port, credentials, xid], [
    "udp",
    socket.options.port,
    undefined,
    7,
  ]);
});

test("damaged calls get a well-formed reply or none, even if the error hook throws", async () => {
  const random = seeded(1), statuses = new Set();
  const server = createServer({
    onError: () => random.chance(0.5) ? Promise.reject(1) : null.fails,
  });
  server.register(every, { echo: handlers.echo });
  const credentials = { flavor: 1, body: words(0, 0, 1, 1, 0) };
  const whole = call({ procedure: 1, credentials, body: xdr.encode(everything, SAMPLE) });
  for (let i = 0; i < 600; i++) statuses.add(await answer(server, wire.damaged(whole, random)));
  for (const status of ["silence", "GARBAGE_ARGS", "AUTH_BADCRED"]) assert.ok(statuses.has(status));
  assert.not(statuses.has("SYSTEM_ERR"));
});

test("garbage, half records, resets and vanished callers do not stop it", async () => {
  const random = seeded(2), errors = [];
  const onError = (error) => errors.push(error.message);
  await using server = await serve(every, handlers, { onError, maxMessageSize: 1000 });
  const [address] = server.addresses;
  {
    using socket = await wire.udp();
    for (let i = 0; i < 40; i++) socket.send(random.bytes(i), address);
    socket.send(call({ body: new Uint8Array(5000) }), address);
    socket.send(call(), address);
    await until(() => errors.includes("a call is over the limit of 1000 bytes (maxMessageSize)"));
  }
  for (const bytes of [record(call()).subarray(0, 20), words(2 ** 32 - 1), Uint8Array.of(0)]) {
    const connection = await dial(server);
    await connection.write(bytes);
    await connection.end().catch(() => {});
    assert.equal(await collect(records(connection)), []);
    connection.close();
  }
  const hasty = await dial(server);
  await hasty.write(record(call({ procedure: 4, body: words(2 ** 30) })));
  await hasty.read();
  hasty.close();
  assert.is(errors.filter((message) => message.includes("inside a record")).length, 2);
  assert.match(errors.join(), "2147483647 bytes is over the limit of 1000 bytes (maxMessageSize)");
  for (const transport of ["udp", "tcp"]) {
    assert.is(await callOnce(every, "add", TERMS, { ...address, transport }), 3);
  }
});

test("calls in any pieces are answered, also after the caller's end", async () => {
  const random = seeded(3), xids = Array.from({ length: 20 }, (_, i) => i);
  await using server = await serve(every, { add: () => pause(5).then(() => 3) });
  const connection = await dial(server);
  const bytes = wire.concat(xids.map((xid) => wire.fragmented(call({ xid }), random)));
  for (const piece of wire.split(bytes, random)) await connection.write(piece), await pause(0);
  await connection.end();
  const answered = (await collect(records(connection))).map((message) => parseReply(message).xid);
  assert.equal(answered.sort((a, b) => a - b), xids);
  connection.close();
});

test("the duplicate cache knows a call by sender and bytes, and is bounded", async () => {
  let runs = 0;
  const server = createServer({ duplicateCacheSize: 3 });
  server.register(every, { add: () => ++runs });
  const send = async (message, port = 1, host = "127.0.0.1") => {
    const bytes = await server.handle(message, { transport: "udp", remote: { host, port } });
    return xdr.decode(xdr.int, parseReply(bytes).body);
  };
  assert.equal([await send(call()), await send(call())], [1, 1]);
  assert.equal([await send(call(), 2), await send(call({ body: words(2, 2) }))], [2, 3]);
  assert.equal([await send(call()), await send(call(), 1, "127.0.0.2")], [1, 4]);
  assert.is(await send(call()), 5);

  const roomy = createServer(), remote = { host: "127.0.0.1", port: 1 };
  roomy.register(every, { add: () => ++runs });
  const large = (xid) =>
    roomy.handle(call({ xid, body: new Uint8Array(60_000) }), { transport: "udp", remote });
  runs = 0;
  for (let xid = 0; xid < 200; xid++) await large(xid);
  await large(199);
  await large(0);
  assert.is(runs, 201);
});

test("no more than maxInFlight handlers run, and the rest are served later", async () => {
  for (const transport of ["udp", "tcp"]) {
    const { opened, open } = gate();
    let started = 0;
    const add = () => (started++, opened);
    await using server = await serve(every, { add }, { maxInFlight: 3 });
    using client = await connect(every, { ...server.addresses[0], transport, retryInterval: 10 });
    const calls = Array.from({ length: 10 }, () => client.call("add", TERMS));
    await until(() => started >= 3);
    await pause(40);
    assert.is(started, 3);
    open(1);
    await Promise.all(calls);
    assert.is(started, 10);
  }
});

test("a connection too many closes an idle one, or is refused", async () => {
  const { opened, open } = gate();
  let started = 0;
  await using server = await serve(every, { add: () => (started++, opened) }, {
    maxConnections: 1,
  });
  const idle = await dial(server);
  using busy = await connect(every, server.addresses[0]);
  assert.equal(await collect(records(idle)), []);
  const pending = busy.call("add", TERMS);
  await until(() => started);
  const refused = await dial(server);
  assert.equal(await collect(records(refused)), []);
  open(3);
  assert.is(await pending, 3);
  idle.close();
  refused.close();
});

test("idleTimeout closes a stalled connection, but not one whose handler is slow", async () => {
  const add = () => pause(1200).then(() => 3);
  await using server = await serve(every, { add }, { idleTimeout: 500 });
  const slow = callOnce(every, "add", TERMS, server.addresses[0]), stalled = await dial(server);
  await stalled.write(record(call()).subarray(0, 9));
  assert.equal(await collect(records(stalled)), []);
  stalled.close();
  assert.is(await slow, 3);
});

test("close answers the calls in flight, takes no more, and frees the port", async () => {
  const { opened, open } = gate();
  let started = 0, closed = false;
  const server = await serve(every, { add: () => (started++, opened) }),
    [address] = server.addresses;
  const calls = ["udp", "tcp"].map((transport) =>
    callOnce(every, "add", TERMS, { ...address, transport })
  );
  await until(() => started === 2);
  server.closed.then(() => closed = true);
  const closing = server.close({ timeout: 60_000 });
  await pause(20);
  assert.is((await rejected(connect(every, address))).cause.code, "ECONNREFUSED");
  assert.not(closed);
  open(3);
  await closing;
  await using _again = await serve(every, handlers, address);
  assert.equal([await Promise.all(calls), closed], [[3, 3], true]);
  assert.match((await rejected(server.listen())).message, "closed");
});

test("close gives up on a handler that never ends", async () => {
  let started = false;
  const server = await serve(every, { add: () => (started = true, gate().opened) });
  const failure = rejected(callOnce(every, "add", TERMS, server.addresses[0]));
  await until(() => started);
  await server.close({ timeout: 10 });
  assert.is((await failure).code, "RPC_CANTRECV");
});

test("a failed listen leaves nothing open, and wrong registrations are refused", async () => {
  using taken = await wire.udp();
  const { port } = taken.options;
  await using server = createServer();
  assert.is((await rejected(server.listen({ port }))).code, "EADDRINUSE");
  assert.equal(server.addresses, []);

  server.register(every, handlers);
  const nobody = await serve(every, {}), [free] = nobody.addresses;
  const portmapper = (await nobody.listen()).port;
  await nobody.close();
  assert.is((await rejected(server.listen({ ...free, portmapper }))).code, "RPC_PMAPFAILURE");
  assert.equal(server.addresses, []);
  await using _again = await serve(every, handlers, free);
  assert.throws(() => server.register(every, handlers), /registered already/);
  assert.throws(() => server.register({ ...every, version: 2 }, { ad() {} }), /no procedure "ad"/);
  assert.match((await rejected(server.listen({ transports: [] }))).message, "transports must be");
});

test('silentOnUnknown: "datagrams" still refuses on a connection', async () => {
  await using server = await serve(every, {}, { silentOnUnknown: "datagrams" });
  const remote = { host: "127.0.0.1", port: 1 };
  assert.is(await answer(server, call({ version: 2 }), { transport: "udp", remote }), "silence");
  const error = await rejected(
    callOnce({ ...every, version: 2 }, "add", TERMS, server.addresses[0]),
  );
  assert.is(error.code, "RPC_PROGVERSMISMATCH");
  assert.throws(() => createServer({ silentOnUnknown: "udp" }), /silentOnUnknown must be/);
});

test("closeListener frees one address, and leaves the others and open connections", async () => {
  await using server = await serve(every, handlers);
  const [first] = server.addresses, second = await server.listen();
  using client = await connect(every, first);
  await client.ping();
  await server.closeListener({ ...first });
  assert.equal(server.addresses, [second]);
  assert.is((await rejected(connect(every, first))).cause.code, "ECONNREFUSED");
  assert.is(await client.call("add", TERMS), 3);
  assert.is(await callOnce(every, "add", TERMS, { ...second, transport: "udp" }), 3);
  assert.match((await rejected(server.closeListener(first))).message, "does not listen");
  await using _again = await serve(every, handlers, first);
});

test.run();
