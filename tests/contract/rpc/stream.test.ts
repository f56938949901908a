import * as assert from "uvu/assert";
import { callOnce, connect, defineProgram, serve, xdr } from "../../../rpc.ts";
import { collect, rejected } from "../../support/failure.ts";
import { every } from "../../support/rpc/every.ts";
import { pause, reply, tcp, until, words } from "../../support/rpc/wire.ts";
import { test } from "../../support/test.ts";

const BLOCK = new Uint8Array(32 * 1024);
const blocks = defineProgram({
  number: 0x2000_0102,
  version: 1,
  procedures: { read: { number: 1, args: xdr.void, result: xdr.list(xdr.opaque()) } },
});

function endless() {
  const state = { made: 0, cleanedUp: 0 };
  function* read() {
    try {
      for (;; state.made++) yield BLOCK;
    } finally {
      state.cleanedUp++;
    }
  }
  return { state, handlers: { read } };
}

/** Answers with the items 5 and 6 of a list that does not end, then calls `then`. */
const unfinished = (then) =>
  tcp(async ({ xid }, to) => {
    await to.write(words(2 ** 31 + 1000));
    await to.write(reply(xid, words(1, 5, 1, 6)));
    await then(to);
  });

async function itemsThenError(stream) {
  const items = [];
  const error = await rejected(async () => {
    for await (const item of stream) items.push(item);
  });
  return [items, error.code ?? error];
}

test("a list longer than any record limit streams whole, from an async iterable too", async () => {
  async function* read() {
    for (let i = 0; i < 100; i++) yield BLOCK.map(() => i).subarray(0, i % 10 ? 3 : undefined);
  }
  await using server = await serve(blocks, { read }, { maxMessageSize: 100 });
  using client = await connect(blocks, { ...server.addresses[0], maxMessageSize: 40_000 });
  const firsts = (await collect(client.stream("read"))).map((block) => block[0]);
  assert.equal(firsts, Array.from({ length: 100 }, (_, i) => i));
});

test("a slow reader holds the server back, other calls go on, and break ends both sides", async () => {
  const { state, handlers } = endless();
  await using server = await serve(blocks, handlers);
  using client = await connect(blocks, server.addresses[0]);
  for await (const _ of client.stream("read")) {
    for (let before = -1; before !== state.made; await pause(100)) {
      before = state.made;
      assert.ok(state.made < 4000);
    }
    await client.ping();
    break;
  }
  await until(() => state.cleanedUp === 1);
});

test("a signal or close ends a stream", async () => {
  const { state, handlers } = endless();
  await using server = await serve(blocks, handlers);
  using client = await connect(blocks, server.addresses[0]);
  const controller = new AbortController(), reason = new Error("stop");
  const stopped = (stream, stop) =>
    rejected(async () => {
      for await (const _ of stream) stop();
    });
  const { signal } = controller;
  assert.is(
    await stopped(client.stream("read", undefined, { signal }), () => controller.abort(reason)),
    reason,
  );
  assert.match((await stopped(client.stream("read"), () => client.close())).message, "is closed");
  await until(() => state.cleanedUp === 2);
});

test("a stream that is cut or falls silent gives its items and then an error", async () => {
  using cut = await unfinished((connection) => connection.end());
  using first = await connect(every, cut.options);
  assert.equal(await itemsThenError(first.stream("count", 9)), [[5, 6], "RPC_CANTRECV"]);
  using silent = await unfinished(() => {});
  using second = await connect(every, silent.options);
  assert.is((await itemsThenError(second.stream("count", 9, { timeout: 100 })))[1], "RPC_TIMEDOUT");
});

test("a list whose source fails is an error, early or late", async () => {
  const errors = [];
  let length;
  function* read() {
    for (let i = 0; i < length; i++) yield BLOCK;
    throw new Error("source failed");
  }
  await using server = await serve(blocks, { read }, {
    onError: (error) => errors.push(error.message),
  });
  using client = await connect(blocks, server.addresses[0]);
  length = 1;
  assert.equal(await itemsThenError(client.stream("read")), [[], "RPC_SYSTEMERROR"]);
  length = 10;
  assert.is((await itemsThenError(client.stream("read")))[1], "RPC_CANTRECV");
  assert.equal(errors, ["source failed", "source failed"]);
});

test("an endless list over UDP is refused and its source closed", async () => {
  const { state, handlers } = endless();
  await using server = await serve(blocks, handlers);
  const options = { ...server.addresses[0], transport: "udp" };
  assert.is((await rejected(callOnce(blocks, "read", undefined, options))).code, "RPC_SYSTEMERROR");
  assert.is(state.cleanedUp, 1);
});

test.run();
