// Raw sockets and messages on loopback, to play a peer that misbehaves. Needs no node:*.

import { callMessage, replyMessage, xdr } from "../../../rpc.ts";
import { frame, RecordParser } from "../../../src/rpc/records.ts";
import { sleep } from "../../../src/sys/clock.ts";
import { backend, clock } from "../env.ts";
import { every } from "./every.ts";

const LOOPBACK = { host: "127.0.0.1", port: 0 };
export const NONE = { flavor: 0, body: new Uint8Array(0) };

export const pause = (duration: number) => sleep(clock, duration);
export const words = (...values: number[]) =>
  xdr.encode(xdr.fixedArray(xdr.uint, values.length), values);
export const record = (message: Uint8Array) => frame([message]);
export const concat = (parts: Uint8Array[]) => Uint8Array.from(parts.flatMap((part) => [...part]));

/** Waits, for half a minute at most, until `condition` holds. */
export async function until(condition: () => unknown) {
  for (const giveUp = clock.monotonic() + 30_000; !await condition(); await pause(2)) {
    if (clock.monotonic() > giveUp) throw new Error(`Never came true: ${condition}`);
  }
}

/** A promise that resolves when `open` is called. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => open = resolve);
  return { opened, open };
}

/** A call of `every`: by default, add(1, 2). */
export function call(fields = {}) {
  const header = { xid: 7, program: every.number, version: 1, procedure: 3 };
  const rest = { credentials: NONE, verifier: NONE, body: words(1, 2) };
  return xdr.encode(callMessage, { ...header, ...rest, ...fields });
}

export function reply(xid: number, body: Uint8Array, fields = {}) {
  return xdr.encode(replyMessage, { xid, status: "SUCCESS", verifier: NONE, body, ...fields });
}

export const parseCall = (bytes: Uint8Array) => xdr.decode(callMessage, bytes);
export const parseReply = (bytes: Uint8Array) => xdr.decode(replyMessage, bytes);

/** A UDP socket that keeps what it receives, and passes it to `onMessage`. */
export async function udp(onMessage = (_bytes, _from, _socket) => {}, local = LOOPBACK) {
  const received = [];
  const socket = await backend.net.udp({
    local,
    onMessage: (bytes, from) => (received.push(bytes), onMessage(bytes, from, socket)),
    onError() {},
  });
  return {
    received,
    options: { ...socket.local, transport: "udp" },
    send: (bytes, to) => socket.send(bytes, to),
    port: socket.local.port,
    close: () => socket.close(),
    [Symbol.dispose]: () => socket.close(),
  };
}

/** A TCP server that passes each call and its connection to `onCall`. */
export async function tcp(onCall) {
  const connections = [];
  const listener = await backend.net.listen(LOOPBACK, (connection) => {
    connections.push(connection);
    (async () => {
      for await (const message of records(connection)) await onCall(parseCall(message), connection);
    })().catch(() => {});
  });
  const close = () => [listener, ...connections].forEach((socket) => socket.close());
  return { connections, options: listener.local, [Symbol.dispose]: close };
}

/** The records that come on a connection until it ends, or is reset. */
export async function* records(connection) {
  const parser = new RecordParser(Infinity);
  for (let chunk; (chunk = await connection.read().catch(() => null));) {
    parser.feed(chunk);
    for (let message; (message = parser.next());) yield message;
  }
}

/** A UDP proxy for one client that drops, delays, duplicates and so reorders, both ways. */
export async function unreliableProxy(server, random) {
  const counts = { dropped: 0, duplicated: 0, delayed: 0 };
  let client;
  const proxy = await udp((bytes, from, socket) => {
    if (from.port !== server.port) client = from;
    const to = from.port === server.port ? client : server;
    if (random.chance(0.2)) return counts.dropped++;
    const copies = random.chance(0.3) ? 2 : 1;
    counts.duplicated += copies - 1;
    for (let i = 0; i < copies; i++) {
      if (random.chance(0.5)) socket.send(bytes, to);
      else counts.delayed++, clock.setTimer(() => socket.send(bytes, to), random.int(30), false);
    }
  });
  return { ...proxy, counts };
}

/** `bytes` in pieces of random lengths, some of them tiny. */
export function split(bytes: Uint8Array, random) {
  const pieces = [];
  for (let at = 0; at < bytes.length;) {
    pieces.push(bytes.slice(at, at += 1 + random.int(random.pick([1, 5, 60, bytes.length]))));
  }
  return pieces;
}

/** `message` as a record of random fragments, some of them empty. */
export function fragmented(message: Uint8Array, random) {
  const parts = split(message, random).flatMap((part) =>
    random.chance(0.1) ? [part, NONE.body] : [part]
  );
  return concat([frame(parts.slice(0, -1), false), frame([parts.at(-1) ?? NONE.body])]);
}

/** `bytes` cut short, or with a few bytes or one word changed. */
export function damaged(bytes: Uint8Array, random) {
  if (random.chance(0.25)) return bytes.slice(0, random.int(bytes.length));
  const copy = bytes.slice();
  if (random.chance(0.5)) {
    copy.set(
      words(random.pick([0, 1, 2, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1])),
      random.int(copy.length >> 2) * 4,
    );
  } else for (let i = random.int(3); i >= 0; i--) copy[random.int(copy.length)] = random.int(256);
  return copy;
}
