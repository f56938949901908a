// The limit on bytes in flight.

import * as assert from "uvu/assert";
import { connect, createServer, defineProgram, serve, xdr } from "../../../rpc.ts";
import { call, concat, pause, record, until, words } from "../../support/rpc/wire.ts";
import { backend } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";

const MIB = 2 ** 20;
const program = defineProgram({
  number: 0x2000_0021,
  version: 1,
  procedures: { read: { number: 1, args: xdr.uint, result: xdr.opaque() } },
});
const reads = (count: number, size: number) =>
  concat(Array.from({ length: count }, (_, xid) => {
    return record(
      call({ xid, program: program.number, version: 1, procedure: 1, body: words(size) }),
    );
  }));

/** Sends `bytes`, and reads nothing. */
async function send(server, bytes) {
  const connection = await backend.net.connect(server.addresses[0]);
  connection.write(bytes).catch(() => {});
  return connection;
}

test("a client that never reads gets few of its large replies made", async () => {
  let made = 0;
  const read = async (size) => (await null, made++, new Uint8Array(size));
  const server = await serve(program, { read }), connection = await send(server, reads(300, MIB));
  await until(() => made > 0);
  await pause(500);
  // The kernel's buffers take some.
  assert.ok(made < 60, `${made} replies were made`);
  connection.close();
  await server.close({ timeout: 0 });
});

test("a client that reads gets them all, though together they are past the limit", async () => {
  const errors = [],
    options = { maxBytesInFlight: MIB, maxMessageSize: MIB / 2, onError: (e) => errors.push(e) };
  await using server = await serve(program, {
    read: (size) => pause(1).then(() => new Uint8Array(size)),
  }, options);
  using client = await connect(program, { ...server.addresses[0], timeout: 60_000 });
  const replies = await Promise.all(Array.from({ length: 20 }, () => client.call("read", MIB / 4)));
  assert.equal([replies.map(({ length }) => length), errors], [Array(20).fill(MIB / 4), []]);
});

test("calls that wait for a later call on their connection are not held back for good", async () => {
  let started = 0, open;
  const opened = new Promise((resolve) => open = resolve);
  const read = (
    size,
  ) => (++started === 101 && open(),
    size ? new Uint8Array(size) : opened.then(() => new Uint8Array(0)));
  await using server = await serve(program, { read });
  using client = await connect(program, { ...server.addresses[0], timeout: 60_000 });
  await client.call("read", 2 * MIB);
  await Promise.all(Array.from({ length: 100 }, () => client.call("read", 0)));
  assert.is(started, 101);
});

test("past the limit the longest inactive connections are closed, and others are served", async () => {
  const halfCall = new Uint8Array(MIB * 0.75);
  halfCall.set(words(2 ** 31 + MIB));
  for (const flood of [halfCall, reads(64, MIB - 100)]) {
    const errors = [],
      onError = ({ message }, { remote }) =>
        /maxBytesInFlight/.test(message) && errors.push(remote.port);
    const options = { maxBytesInFlight: 2 * MIB, maxMessageSize: MIB, onError };
    const server = await serve(program, { read: (size) => new Uint8Array(size) }, options),
      flooders = [];
    for (let i = 0; i < 4; i++) flooders.push(await send(server, flood));
    await until(() => errors.length >= 2);
    using client = await connect(program, { ...server.addresses[0], timeout: 60_000 });
    assert.is((await client.call("read", 4)).length, 4);
    assert.ok(errors.every((port) => flooders.some(({ local }) => local.port === port)));
    for (const connection of flooders) connection.close();
    await server.close({ timeout: 0 });
  }
  assert.match(thrown(() => createServer({ maxBytesInFlight: MIB })).message, "maxBytesInFlight");
});

test.run();
