import * as assert from "uvu/assert";
import {
  YpBadDatabaseError,
  YpCommunicationError,
  YpRpcError,
  YpServerError,
} from "../../../mod.ts";
import { NO_REPLY } from "../../../src/rpc/handlers.ts";
import { collect, rejected } from "../../support/failure.ts";
import { onOnePort } from "../../support/rpc/one-port.ts";
import { test } from "../../support/test.ts";
import {
  clientOf,
  closeAll,
  failure,
  row,
  scripted,
  served,
  serverOf,
  status,
} from "../../support/yp.ts";

const MAPS = { m: { k: "v" } };
/** For calls that have to outlast one silent server; a third of it is spent waiting. */
const SHORT = { timeout: 4500 };
const silence = () => NO_REPLY;
const never = new Promise(() => {});

test.after.each(closeAll);

/** Rows enough to fill several fragments of a reply. */
function* manyRows(count = 300) {
  for (let i = 0; i < count; i++) yield row(`k${i}`, "v".repeat(500));
}

/** Reads `rows` until they fail. */
async function readUntilFailure(Class, rows, each = () => {}) {
  const keys = [];
  const error = await failure(Class, async () => {
    for await (const [key] of rows) await each(keys.push(key));
  });
  assert.ok(keys.length > 0);
  assert.equal(keys, keys.map((_, i) => `k${i}`));
  return { keys, error };
}

test("servers that are down, silent or of another domain are passed over", async () => {
  const down = await serverOf(MAPS), good = await serverOf(MAPS);
  const others = [await scripted({ domain: silence }), await serverOf(MAPS, { domain: "other" })];
  await down.close();
  const yp = clientOf([down, ...others, good]);
  assert.is(await yp.match("m", "k"), "v");
  assert.is((await yp.bind()).port, good.port);
});

test("a server that stops is replaced by the next, for calls of every kind", async () => {
  for (const read of [(yp) => yp.match("m", "k"), async (yp) => (await yp.toMap("m")).get("k")]) {
    const first = await serverOf({ m: { k: "first" } }), second = await serverOf(MAPS);
    const yp = clientOf([first, second], SHORT);
    assert.is(await read(yp), "first");
    await first.close();
    assert.equal(await Promise.all([read(yp), read(yp), read(yp)]), ["v", "v", "v"]);
  }
});

test("a server that binds and then never answers is replaced", async () => {
  const mute = await scripted({ match: silence, all: silence }), good = await serverOf(MAPS);
  const answers = await Promise.all([
    clientOf([mute, good], SHORT).match("m", "k"),
    collect(clientOf([mute, good], SHORT).all("m")),
  ]);
  assert.equal(answers, ["v", [["k", "v"]]]);
});

test("a lone silent server is an error at the deadline, which names it", async () => {
  const server = await scripted({ domain: silence });
  const error = await failure(YpServerError, clientOf([server], { timeout: 100 }).match("m", "k"));
  assert.equal([error.code, error.map, error.key], ["YPERR_YPSERV", "m", "k"]);
  assert.is(error.detail, `${server.address}: no answer in time`);
});

test("a server that keeps failing is tried twice, not for ever", async () => {
  // By xid, since a call may be sent again.
  const binds = new Set();
  const server = await scripted({ domain: (_, { xid }) => binds.add(xid).size > 0 });
  const error = await failure(YpRpcError, clientOf([server], { timeout: Infinity }).order("m"));
  assert.is(error.cause.code, "RPC_PROCUNAVAIL");
  assert.is(binds.size, 2);
});

test("a lost datagram is sent again", async () => {
  let seen = 0;
  const server = await scripted({ match: () => seen++ ? { status: 1, value: "v" } : NO_REPLY });
  assert.is(await clientOf([server]).match("m", "k"), "v");
});

test("a busy client moves to TCP, and does without if that is refused or breaks", async () => {
  const match = (_, { transport }) => ({ status: 1, value: transport });
  const keys = Array.from({ length: 300 }, (_, i) => `k${i}`);
  const udpOnly = clientOf([await scripted({ match }, { transports: ["udp"] })]);
  assert.equal([...(await udpOnly.matchMany("m", keys)).values()], keys.map(() => "udp"));

  const { first: tcp, second: udp } = await onOnePort(
    () => scripted({ match }, { transports: ["tcp"] }),
    (port) => scripted({ match }, { transports: ["udp"], port }),
  );
  const yp = clientOf([udp]);
  assert.is(await yp.match("m", "k"), "udp");
  const transports = async () => new Set((await yp.matchMany("m", keys)).values());
  for (let round = 0; !(await transports()).has("tcp"); round++) assert.ok(round < 100);
  await tcp.close();
  assert.equal([...await transports()], ["udp"]);
});

test("calls share one binding, which unbind drops without harming them", async () => {
  const binders = new Set();
  const yp = clientOf([
    await scripted({
      domain: (_, { remote }) => binders.add(remote.port).size > 0,
      order: () => (yp.unbind(), { status: 1, value: 7 }),
    }),
  ]);
  await Promise.all([yp.bind(), yp.bind(), yp.bind()]);
  assert.is(binders.size, 1);
  assert.is(await yp.order("m"), 7);
  assert.is(binders.size, 1);
  await yp.bind();
  assert.is(binders.size, 2);
});

test("one caller's short deadline does not end another's wait for the binding", async () => {
  let answer;
  const allowed = new Promise((resolve) => answer = resolve);
  const yp = clientOf([await scripted({ domain: () => allowed })]);
  const hasty = yp.bind({ timeout: 20 }), patient = yp.bind();
  await failure(YpServerError, hasty);
  answer(true);
  assert.is((await patient).source, "servers");
});

test("a signal ends a binding, a call and a transfer with its reason", async () => {
  const reason = new Error("enough");
  const cases = {
    domain: (yp, options) => yp.bind(options),
    match: (yp, options) => yp.matchMany("m", ["a", "b"], options),
    all: (yp, options) => collect(yp.all("m", options)),
  };
  for (const [procedure, call] of Object.entries(cases)) {
    const controller = new AbortController();
    const server = await scripted({ [procedure]: () => (controller.abort(reason), NO_REPLY) });
    const yp = clientOf([server]), options = { signal: controller.signal };
    assert.is(await rejected(call(yp, options)), reason);
    assert.is(await rejected(call(yp, options)), reason);
  }
});

test("no row comes after an abort", async () => {
  const controller = new AbortController(), yp = await served({ m: { a: "1", b: "2" } });
  const rows = yp.all("m", { signal: controller.signal });
  await rows.next();
  controller.abort();
  assert.is(await rejected(rows.next()), controller.signal.reason);
  assert.ok((await rows.next()).done);
});

test("close fails the calls under way and all later ones", async () => {
  for (const procedure of ["domain", "all"]) {
    const yp = clientOf([await scripted({ [procedure]: () => (yp.close(), NO_REPLY) })]);
    for (const call of [() => yp.toMap("m"), () => yp.maps({ domain: "other" })]) {
      assert.is((await failure(YpRpcError, call)).detail, "the client is closed");
    }
  }
});

test("ALL ends on a false 'more', on NOMORE, or on NOKEY for an empty map", async () => {
  const replies = {
    more: [row("a")],
    nomore: [row("a"), status(2), row("b")],
    nokey: [status(-3)],
  };
  const yp = clientOf([await scripted({ all: ({ map }) => replies[map] })]);
  assert.equal(await collect(yp.all("more")), [["a", "a"]]);
  assert.equal(await collect(yp.all("nomore")), [["a", "a"]]);
  assert.equal(await collect(yp.all("nokey")), []);
});

test("an error in the middle of ALL comes after the rows before it", async () => {
  const yp = clientOf([await scripted({ all: () => [...manyRows(3), status(-5)] })]);
  assert.is((await readUntilFailure(YpBadDatabaseError, yp.all("m"))).keys.length, 3);
});

async function* stalling() {
  yield* manyRows();
  await never;
}

test("a transfer that is cut short is an error, and is not begun again elsewhere", async () => {
  const dying = await scripted({ all: stalling }), yp = clientOf([dying, await serverOf(MAPS)]);
  await readUntilFailure(YpRpcError, yp.all("m"), (count) => count === 1 && dying.close());
  assert.equal(await collect(yp.all("m")), [["k", "v"]]);
});

test("a failure over TCP moves transfers to another server, and keeps the binding", async () => {
  const binders = new Set();
  const udpOnly = await scripted({
    domain: (_, { remote }) => binders.add(remote.port).size === 1,
    match: ({ key }) => ({ status: 1, value: key === "long" ? "x".repeat(20_000) : "first" }),
  }, { transports: ["udp"] });
  for (const others of [[], [await serverOf({ m: { k: "v", long: "second" } })]]) {
    binders.clear();
    const yp = clientOf([udpOnly, ...others]), bound = await yp.bind();
    for (
      const read of [() => yp.match("m", "long"), async () => (await yp.toMap("m")).get("long")]
    ) {
      if (others.length > 0) assert.is(await read(), "second");
      else await failure(YpCommunicationError, read);
      assert.is(await yp.match("m", "k"), "first");
      assert.equal(await yp.bind(), bound);
    }
  }
});

test("a transfer that stalls is an error", async () => {
  const yp = clientOf([await scripted({ all: stalling })]);
  await yp.bind();
  const { error } = await readUntilFailure(YpRpcError, yp.all("m", { timeout: 3000 }));
  assert.is(error.cause.code, "RPC_TIMEDOUT");
});

test("break ends an endless transfer at the server too", async () => {
  let stopped;
  const ended = new Promise((resolve) => stopped = resolve);
  function* all() {
    try {
      yield* manyRows(Infinity);
    } finally {
      stopped(true);
    }
  }
  for await (const [key] of clientOf([await scripted({ all })]).all("m")) if (key === "k5") break;
  assert.ok(await ended);
});

test("return ends a wait for rows", async () => {
  const rows = clientOf([await scripted({ all: () => (rows.return(), NO_REPLY) })]).all("m");
  assert.ok((await rows.next()).done);
});

test("rows and batches go on from each other, also when not awaited in turn", async () => {
  const rows = clientOf([await scripted({ all: () => manyRows() })]).all("m");
  const firstTwo = (await Promise.all([rows.next(), rows.next()])).map(({ value }) => value);
  const keys = [...firstTwo, ...(await collect(rows.batches())).flat()].map(([key]) => key);
  assert.equal(keys, Array.from(manyRows(), ({ key }) => key));
});

test.run();
