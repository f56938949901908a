// RPC messages and XDR, as a server, a portmapper and a client read them. The first byte says which.

import * as assert from "uvu/assert";
import { clock } from "../../runtime/clock.ts";
import { decodeReply } from "../../src/rpc/call-codec.ts";
import { RpcError } from "../../src/rpc/errors.ts";
import { callMessage, NO_AUTH, replyMessage } from "../../src/rpc/message.ts";
import { mapping, rpcbindMapping } from "../../src/rpc/portmap-protocol.ts";
import { servePortmapper } from "../../src/rpc/portmap-server.ts";
import { frame, RecordParser } from "../../src/rpc/records.ts";
import { ListReplyParser } from "../../src/rpc/reply-stream.ts";
import * as xdr from "../../src/rpc/xdr.ts";
import { XdrError } from "../../src/rpc/xdr/error.ts";
import { every, everything, handlers, SAMPLE } from "../support/rpc/every.ts";

const sample = xdr.encode(everything, SAMPLE), list = xdr.list(xdr.string(100));
const call = (program, version, procedure, body, credentials = NO_AUTH) =>
  xdr.encode(callMessage, {
    xid: 1,
    program,
    version,
    procedure,
    credentials,
    verifier: NO_AUTH,
    body,
  });
const reply = (body) =>
  xdr.encode(replyMessage, { xid: 1, status: "SUCCESS", verifier: NO_AUTH, body });
const row = { program: 7, version: 1, netid: "udp", address: "0.0.0.0.8.1", owner: "" };
const setRow = call(100_000, 3, 1, xdr.encode(rpcbindMapping, row));
const setPort = call(100_000, 2, 1, xdr.encode(mapping, { ...row, protocol: 6, port: 9 }));

export const seeds = [
  [0, sample],
  [1, reply(sample)],
  [2, frame([reply(xdr.encode(list, ["a", "b\u00e9"]))])],
  [3, frame([call(every.number, 1, 1, sample, { flavor: 1, body: new Uint8Array(20) })])],
  [
    3,
    frame([
      setRow,
      setPort,
      call(100_000, 4, 3, setRow.subarray(40)),
      call(100_000, 2, 4, NO_AUTH.body),
    ]),
  ],
].map(([choice, bytes]) => Uint8Array.of(choice, ...bytes));

/** What `action` gives, or the message of an error of the one type that it may throw. */
function outcome(type, action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof type) return error.message;
    throw error;
  }
}

function chunksOf(bytes, size) {
  return Array.from(
    { length: Math.ceil(bytes.length / size) },
    (_, i) => bytes.slice(i * size, i * size + size),
  );
}

function value(bytes) {
  const read = outcome(XdrError, () => xdr.decode(everything, bytes));
  if (typeof read === "string") return;
  const again = xdr.encode(everything, read);
  assert.is(again.length, bytes.length);
  assert.equal(xdr.encode(everything, xdr.decode(everything, again)), again);
}

function streamedItems(chunks) {
  const parser = new ListReplyParser({ xid: 1, result: list, maxItemSize: 2 ** 20 }), items = [];
  outcome(RpcError, () => chunks.forEach((chunk) => parser.parse(chunk, items)));
  return items;
}

/** No call may make a handler fail, and each reply is well formed. */
async function serveRecords(chunks, isRemote) {
  const net = {
    lookup: (host) => Promise.resolve([host]),
    listen: (local) => Promise.resolve({ local, close() {} }),
  };
  const server = await servePortmapper({ clock, net }, { transports: ["tcp"] });
  await server.register(every, { echo: handlers.echo, whoami: handlers.whoami });
  const caller = { transport: "udp", remote: { host: isRemote ? "192.0.2.1" : "::1", port: 700 } };
  const parser = new RecordParser(2048), messages = [];
  outcome(XdrError, () => {
    for (const chunk of chunks) {
      parser.feed(chunk);
      for (let message; (message = parser.next());) messages.push(message);
    }
  });
  for (const message of messages) {
    const answer = await server.handle(message, caller);
    if (answer) assert.is.not(xdr.decode(replyMessage, answer).status, "SYSTEM_ERR");
  }
}

export async function fuzz(input: Uint8Array) {
  const choice = input[0] & 3, bytes = new Uint8Array(input.subarray(1));
  const chunks = chunksOf(bytes, (input[0] >> 3) + 1);
  if (choice === 0) value(bytes);
  else if (choice === 1) outcome(RpcError, () => decodeReply(bytes, everything));
  else if (choice === 2) assert.equal(streamedItems(chunks), streamedItems([bytes]));
  else await serveRecords(chunks, input[0] & 4);
}
