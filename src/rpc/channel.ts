// The ways a client's messages reach a server.

import { hasCode, SysError } from "../sys/errors.ts";
import type { Address, TcpConnection } from "../sys/net.ts";
import { sourceFor } from "./address.ts";
import type { ByteStream } from "./duplex.ts";
import { causedBy, RpcError } from "./errors.ts";
import type { RpcHost } from "./host.ts";
import { RecordSender } from "./record-sender.ts";
import { RecordParser } from "./records.ts";
import { XdrError } from "./xdr/error.ts";

/** Carries whole messages. */
export interface Channel {
  /** Whether further calls should wait for `onDrain`. */
  readonly congested: boolean;
  send(message: Uint8Array): void;
  /** Absent if the channel cannot hold the process open. */
  keepAlive?(on: boolean): void;
  close(): void;
}

export interface ChannelEvents {
  onMessage(message: Uint8Array): void;
  onDrain(): void;
  /** The calls in flight have failed. With `closed`, the channel is of no further use. */
  onError(error: RpcError, closed: boolean): void;
}

export type ChannelOpener = (events: ChannelEvents, signal: AbortSignal) => Promise<Channel>;

/** Whether to send from a port below 1024; with `"try"`, only if that is allowed. */
export type ReservedPort = boolean | "try";

// Below 665 are ports that services and network cards expect to have.
const FIRST_RESERVED = 665, RESERVED_COUNT = 1024 - FIRST_RESERVED;

export async function udpChannel(
  host: RpcHost,
  remote: Address,
  reservedPort: ReservedPort,
  maxSize: number,
  events: ChannelEvents,
): Promise<Channel> {
  const onError = (error: Error): void => {
    // A full queue loses the datagram as the network might; it is sent again.
    if (hasCode(error, "ENOBUFS", "EAGAIN")) return;
    const sending = error instanceof SysError && error.syscall === "send" &&
      error.code !== "ECONNREFUSED";
    events.onError(causedBy(sending ? "RPC_CANTSEND" : "RPC_CANTRECV", error), false);
  };
  const socket = await fromPort(host, reservedPort, (port = 0) => {
    const local = { host: sourceFor(remote.host), port };
    return host.net.udp({ local, remote, maxSize, onMessage: events.onMessage, onError });
  });
  return {
    congested: false,
    send: (message: Uint8Array): void => socket.send(message),
    keepAlive: (on: boolean): void => socket.keepAlive(on),
    close: (): void => socket.close(),
  };
}

export function dialTcp(
  host: RpcHost,
  remote: Address,
  reservedPort: ReservedPort,
  signal: AbortSignal,
): Promise<TcpConnection> {
  const dial = (localPort?: number) => host.net.connect(remote, { localPort, signal });
  return fromPort(host, reservedPort, dial, signal);
}

async function fromPort<T>(
  { process }: RpcHost,
  reserved: ReservedPort,
  open: (port?: number) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  try {
    if (!reserved) return await open();
    const random = new Uint8Array(2);
    process.random(random);
    for (let tried = 1;; tried++) {
      try {
        return await open(FIRST_RESERVED + ((random[0] << 8 | random[1]) + tried) % RESERVED_COUNT);
      } catch (error) {
        const taken = hasCode(error, "EADDRINUSE", "EADDRNOTAVAIL");
        if (taken && tried < RESERVED_COUNT) continue;
        if (reserved === "try" && (taken || hasCode(error, "EACCES", "EPERM"))) return await open();
        throw error;
      }
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw causedBy("RPC_CANTSEND", error);
  }
}

export function streamChannel(stream: ByteStream, limit: number, events: ChannelEvents): Channel {
  let closed = false;
  const close = (): void => {
    if (closed) return;
    closed = true;
    sender.stop();
    stream.close();
  };
  const fail = (error: RpcError): void => {
    if (closed) return;
    close();
    events.onError(error, true);
  };
  const sender = new RecordSender(stream, {
    onProgress: events.onDrain,
    onError: (error: unknown): void => fail(causedBy("RPC_CANTSEND", error)),
  });
  const receive = async (): Promise<void> => {
    const records = new RecordParser(limit);
    for (let chunk; (chunk = await stream.read());) {
      records.feed(chunk);
      for (let record; (record = records.next());) events.onMessage(record);
    }
  };
  receive().then(() => fail(connectionClosed()), (error: unknown) => fail(receiveFailure(error)));
  return {
    get congested(): boolean {
      return sender.congested;
    },
    send: (message: Uint8Array): void => sender.send(message),
    keepAlive: stream.keepAlive?.bind(stream),
    close,
  };
}

export function connectionClosed(): RpcError {
  return new RpcError("RPC_CANTRECV", "the server closed the connection");
}

export function receiveFailure(error: unknown): RpcError {
  return causedBy(error instanceof XdrError ? "RPC_CANTDECODERES" : "RPC_CANTRECV", error);
}
