import * as assert from "uvu/assert";
import {
  callOnce,
  connect,
  createServer,
  RpcAuthError,
  RpcError,
  RpcVersionError,
  serve,
  xdr,
} from "../../../rpc.ts";
import { connect as connectOn } from "../../../src/rpc/connect.ts";
import { backend } from "../../support/env.ts";
import { collect, rejected } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { every, everything, handlers, SAMPLE } from "../../support/rpc/every.ts";
import { onOnePort } from "../../support/rpc/one-port.ts";
import * as wire from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const { NONE, parseCall, record, reply, until, words } = wire;
const TERMS = { x: 1, y: 2 };
const range = (length) => Array.from({ length }, (_, i) => i);
const codeOf = async (action) => (await rejected(action)).code;

test("every type and many calls at once, on each transport and family", async () => {
  for (const host of ["127.0.0.1", "0:0:0:0:0:0:0:1"]) {
    await using server = await serve(every, handlers, { host });
    const [{ port }] = server.addresses;
    for (const way of [{ host, port, transport: "udp" }, { host, port }, { server }]) {
      using client = await connect(every, way);
      await client.ping();
      assert.equal(await client.call("echo", SAMPLE), SAMPLE);
      const sums = await Promise.all(range(300).map((x) => client.call("add", { x, y: 0 })));
      assert.equal(sums, range(300));
      assert.equal(await collect(client.stream("count", 100)), range(100));
      assert.equal(await collect(client.stream("count", 0).batches()), []);
    }
  }
});

test("through a proxy that drops, delays, duplicates and reorders, each call runs once", async () => {
  const runs = [];
  const add = async ({ x }) => (runs.push(x), await wire.pause(x % 20), x);
  await using server = await serve(every, { add });
  using proxy = await wire.unreliableProxy(server.addresses[0], seeded(1));
  const options = { ...proxy.options, retryInterval: 10, timeout: 60_000, maxInFlight: 32 };
  using client = await connect(every, options);
  assert.equal(
    await Promise.all(range(200).map((x) => client.call("add", { x, y: 0 }))),
    range(200),
  );
  assert.equal(runs.sort((a, b) => a - b), range(200));
  assert.ok(Object.values(proxy.counts).every((count) => count > 20));
});

test("retransmission backs off inside one deadline", async () => {
  let now = 0, timer;
  const sent = [];
  const setTimer = (ring, delay) => (timer = { ring, at: now + delay }, () => timer = undefined);
  let receive;
  const udp = ({ onMessage }) => (receive = onMessage, Promise.resolve(socket));
  const socket = {
    send: (bytes) => sent.push([now, parseCall(bytes).xid]),
    keepAlive() {},
    close() {},
  };
  const host = {
    process: backend.process,
    clock: { monotonic: () => now, setTimer },
    net: { lookup: (name) => Promise.resolve([name]), udp },
  };
  using client = await connectOn(host, every, { port: 1, transport: "udp" });
  assert.equal([client.timeout, client.retryInterval], [25_000, 500]);
  const answered = client.ping({ timeout: 0 });
  receive(reply(sent.pop()[1], NONE.body));
  await answered;
  client.timeout = 5000;
  client.retryInterval = 100;
  const failure = codeOf(client.ping());
  for (let due; (due = timer); due.ring()) [now, timer] = [due.at, undefined];
  assert.equal(sent.map(([at]) => at), [0, 100, 300, 700, 1500, 3100, 4700]);
  assert.is(new Set(sent.map(([, xid]) => xid)).size, 1);
  assert.equal([await failure, now], ["RPC_TIMEDOUT", 5000]);
});

test("replies from another port, with another xid or that are no replies are ignored", async () => {
  using stranger = await wire.udp();
  using server = await wire.udp(async (bytes, from, socket) => {
    const { xid } = parseCall(bytes);
    stranger.send(reply(xid, words(666)), from);
    for (const noise of [reply((xid ^ 1) >>> 0, words(666)), bytes, words(xid), Uint8Array.of(1)]) {
      socket.send(noise, from);
    }
    await wire.pause(20);
    socket.send(reply(xid, words(3)), from);
  });
  assert.is(await callOnce(every, "add", TERMS, server.options), 3);
});

test("xids follow no pattern, and only maxInFlight calls are sent at a time", async () => {
  using server = await wire.udp();
  const client = await connect(every, {
    ...server.options,
    maxInFlight: 20,
    retryInterval: Infinity,
  });
  const calls = range(50).map(() => codeOf(client.ping()));
  await until(() => server.received.length >= 20);
  await wire.pause(30);
  const xids = server.received.map((bytes) => parseCall(bytes).xid);
  assert.is(new Set(xids.slice(1).map((xid, i) => xid - xids[i])).size, 19);
  client.close();
  assert.equal([...new Set(await Promise.all(calls))], ["RPC_CANTSEND"]);
  assert.match((await rejected(client.ping())).message, "the client is closed");
});

test("each refusal is a typed error with its status, range or reason", async () => {
  const range = { low: 3, high: 5 }, reason = "AUTH_BADVERF";
  const cases = [
    [{ status: "RPC_MISMATCH", ...range }, RpcVersionError, {
      code: "RPC_VERSMISMATCH",
      status: 6,
      ...range,
    }],
    [{ status: "AUTH_ERROR", reason }, RpcAuthError, { code: "RPC_AUTHERROR", status: 7, reason }],
    [{ status: "PROG_UNAVAIL" }, RpcError, { code: "RPC_PROGUNAVAIL", status: 8 }],
    [{ status: "PROG_MISMATCH", ...range }, RpcVersionError, { status: 9, ...range }],
    [{ status: "PROC_UNAVAIL" }, RpcError, { code: "RPC_PROCUNAVAIL", status: 10 }],
    [{ status: "GARBAGE_ARGS" }, RpcError, { code: "RPC_CANTDECODEARGS", status: 11 }],
    [{ status: "SYSTEM_ERR" }, RpcError, { code: "RPC_SYSTEMERROR", status: 12 }],
    [{ status: "SUCCESS" }, RpcError, { code: "RPC_CANTDECODERES", status: 2 }],
  ];
  for (const [fields, type, expected] of cases) {
    using server = await wire.tcp(({ xid }, to) => to.write(record(reply(xid, NONE.body, fields))));
    using client = await connect(every, server.options);
    for (
      const action of [() => client.call("add", TERMS), () => collect(client.stream("count", 1))]
    ) {
      const error = await rejected(action);
      assert.instance(error, type);
      for (const key in expected) assert.is(error[key], expected[key]);
    }
  }
});

test("a damaged reply gives a result or an RpcError", async () => {
  const random = seeded(2), body = xdr.encode(everything, SAMPLE), codes = new Set();
  using server = await wire.tcp(({ xid }, to) => {
    const whole = reply(xid, body);
    return to.write(
      record(wire.concat([whole.subarray(0, 8), wire.damaged(whole.subarray(8), random)])),
    );
  });
  using client = await connect(every, server.options);
  for (let i = 0; i < 200; i++) {
    await client.call("sample").catch((
      error,
    ) => (assert.instance(error, RpcError), codes.add(error.code)));
  }
  assert.ok(codes.has("RPC_CANTDECODERES"));
});

test("a timeout or a signal ends one call and leaves the client usable", async () => {
  const { opened, open } = wire.gate();
  await using server = await serve(every, { ...handlers, sample: () => opened });
  for (
    const way of [{ ...server.addresses[0], transport: "udp" }, server.addresses[0], { server }]
  ) {
    using client = await connect(every, way);
    assert.is(await codeOf(client.call("sample", undefined, { timeout: 10 })), "RPC_TIMEDOUT");
    const controller = new AbortController(), { signal } = controller, reason = new Error("stop");
    const calls = range(3).map(() => rejected(client.call("sample", undefined, { signal })));
    controller.abort(reason);
    calls.push(rejected(client.ping({ signal })), rejected(connect(every, { ...way, signal })));
    for (const error of await Promise.all(calls)) assert.is(error, reason);
    assert.is(await client.call("add", TERMS), 3);
  }
  open(SAMPLE);
});

test("a refused TCP port is an error", async () => {
  const server = await serve(every, handlers), [address] = server.addresses;
  await server.close();
  const error = await rejected(connect(every, address));
  assert.equal([error.code, error.cause.code], ["RPC_CANTSEND", "ECONNREFUSED"]);
  assert.is(await codeOf(connect(every, { portmapperPort: address.port })), "RPC_PMAPFAILURE");
});

test("a broken connection fails its calls, and the next call makes a new one", async () => {
  using server = await wire.tcp(async ({ xid }, to) => {
    const whole = record(reply(xid, words(3)));
    if (server.connections.length === 1) await to.write(whole.subarray(0, 10)), await to.end();
    else await to.write(server.connections.length === 2 ? words(2 ** 31 + 5000) : whole);
  });
  using client = await connect(every, { ...server.options, maxMessageSize: 1000 });
  assert.is(await codeOf(client.call("add", TERMS)), "RPC_CANTRECV");
  assert.is(await codeOf(client.call("add", TERMS)), "RPC_CANTDECODERES");
  assert.is(await client.call("add", TERMS), 3);
});

test("messages over the size limit are refused, and those within it pass", async () => {
  await using server = await serve(every, handlers);
  const options = { ...server.addresses[0], transport: "udp" };
  const sized = (length) => ({ ...SAMPLE, blob: new Uint8Array(length) });
  assert.is((await callOnce(every, "echo", sized(65_000), options)).blob.length, 65_000);
  const error = await rejected(callOnce(every, "echo", sized(65_500), options));
  assert.is(error.code, "RPC_CANTENCODEARGS");
  assert.match(error.message, "65507 bytes (the largest maxMessageSize on UDP)");
  using small = await connect(every, { ...options, maxMessageSize: 828 });
  for (let i = 0; i < 2; i++) {
    assert.equal(await small.call("count", 100), range(100));
    for (const count of [101, 5000]) {
      assert.match(
        (await rejected(small.call("count", count))).message,
        "limit of 828 bytes (maxMessageSize)",
      );
    }
  }
});

test("calls wait while the server does not read, and are not sent once they time out", async () => {
  const { opened, open } = wire.gate();
  let calls = 0;
  using server = await wire.tcp(async ({ xid, procedure }, to) => {
    await opened;
    if (procedure === 0) await to.write(record(reply(xid, NONE.body)));
    else calls++;
  });
  using client = await connect(every, server.options);
  const large = { ...SAMPLE, blob: new Uint8Array(2 ** 20) };
  await Promise.all(range(64).map(() => rejected(client.call("echo", large, { timeout: 50 }))));
  open();
  await client.ping({ timeout: 60_000 });
  assert.ok(calls > 0 && calls < 64);
});

test("wrong arguments and options are refused by name", async () => {
  const wrong = [
    [{ port: 0 }, /port must be/],
    [{ port: "111" }, /port must be/],
    [{ transport: "sctp" }, /transport must be one of udp, tcp/],
    [{ timeout: -1 }, /timeout must be/],
    [{ retryInterval: 0 }, /retryInterval must be/],
    [{ auth: "des" }, /auth must be/],
    [{ stream: {} }, /web streams or a Node Duplex/],
    [{ server: {}, port: 1 }, /only one of/],
    [{ path: "a", port: 1 }, /only one of/],
    [{ path: "" }, /path must be/],
    [{ host: "" }, /Unknown host/],
  ];
  for (const [options, message] of wrong) {
    assert.match((await rejected(connect(every, options))).message, message);
  }
  using server = await wire.udp();
  using client = await connect(every, server.options);
  assert.match((await rejected(client.call("toString"))).message, /it has echo, sample/);
  assert.match(
    (await rejected(client.call("add", { x: 1 }))).message,
    /encode arguments; y: expected/,
  );
  assert.throws(() => client.stream("add", TERMS), /does not return an xdr.list/);
  assert.throws(() => client.timeout = NaN, /timeout must be/);
  // Anything that was sent would arrive before this.
  rejected(client.ping());
  await until(() => server.received.length > 0);
  assert.is(parseCall(server.received[0]).procedure, 0);
});

test("a call may have credentials of its own", async () => {
  const who = (_, { credentials }) => credentials?.uid ?? 0;
  await using server = await serve(every, { add: who, count: (_, call) => [who(_, call)] });
  using client = await connect(every, { ...server.addresses[0], auth: { uid: 1, gid: 1 } });
  const auths = [{ uid: 2, gid: 2 }, undefined, "none"];
  assert.equal(await Promise.all(auths.map((auth) => client.call("add", TERMS, { auth }))), [
    2,
    1,
    0,
  ]);
  assert.equal(await collect(client.stream("count", 1, { auth: { uid: 3, gid: 3 } })), [3]);
  assert.match((await rejected(client.ping({ auth: "des" }))).message, "auth must be");
});

test("a reply from another of the server's addresses is taken, and the call runs once", async () => {
  let runs = 0;
  const server = createServer();
  server.register(every, { add: () => ++runs });
  const answer = async (bytes, remote) =>
    replier.send(await server.handle(bytes, { transport: "udp", remote }), remote);
  const { first, second, port } = await onOnePort(
    () => wire.udp(() => {}),
    (port) => wire.udp(answer, { host: "127.0.0.2", port }),
  );
  using replier = first, _called = second;
  const options = { host: "127.0.0.2", port, transport: "udp", retryInterval: 20 };
  using client = await connect(every, options);
  for (const expected of [1, 2, 3]) assert.is(await client.call("add", TERMS), expected);
});

test("once a server has replied from the address that was called, no other is believed", async () => {
  let answered = 0;
  const { first, second, port } = await onOnePort(
    () =>
      wire.udp((bytes, from) => {
        const { xid } = parseCall(bytes);
        const sends = server.received.filter((other) => parseCall(other).xid === xid).length;
        if (answered) stranger.send(reply(xid, words(666)), from);
        if (sends > 2) server.send(reply(xid, words(3)), from);
      }),
    (port) => wire.udp(() => {}, { host: "127.0.0.2", port }),
  );
  using server = first, stranger = second;
  using client = await connect(every, { port, transport: "udp", retryInterval: 10 });
  for (let i = 0; i < 3; i++) answered += await client.call("add", TERMS);
  assert.is(answered, 9);
});

test.run();
