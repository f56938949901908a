// What carries a client's messages, and the form of it for streams. udp-channel.ts has the other.

import type { Address, TcpConnection } from "../sys/net.ts";
import type { ByteStream } from "./duplex.ts";
import { causedBy, RpcError } from "./errors.ts";
import type { RpcBackend } from "./backend.ts";
import { RecordSender } from "./record-sender.ts";
import { RecordParser } from "./records.ts";
import { fromPort, type ReservedPort } from "./reserved-port.ts";
import { XdrError } from "./xdr/error.ts";

/** Carries whole messages. */
export interface Channel {
  /** Whether further calls should wait for `onDrain`. */
  readonly congested: boolean;
  send(message: Uint8Array, isResend: boolean): void;
  /** Absent if the channel cannot hold the process open. */
  keepAlive?(on: boolean): void;
  close(): void;
}

/** What a channel tells its client. */
export interface ChannelEvents {
  onMessage(message: Uint8Array): void;
  onDrain(): void;
  /** The calls in flight have failed. With `closed`, the channel is of no further use. */
  onError(error: RpcError, closed: boolean): void;
}

/** Opens a channel, as often as a client needs a new one. */
export type ChannelOpener = (events: ChannelEvents, signal: AbortSignal) => Promise<Channel>;

/** Connects to `remote`, from a reserved port if asked. */
export function dialTcp(
  backend: RpcBackend,
  remote: Address,
  reservedPort: ReservedPort,
  signal: AbortSignal,
): Promise<TcpConnection> {
  const dial = (localPort?: number) => backend.net.connect(remote, { localPort, signal });
  return fromPort(backend, reservedPort, dial, signal);
}

/** A channel of records over `stream`, each at most `limit` bytes. */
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

/** The error of calls that were in flight when the server hung up. */
export function connectionClosed(): RpcError {
  return new RpcError("RPC_CANTRECV", "the server closed the connection");
}

/** A failure to read or decode a reply, as an RpcError. */
export function receiveFailure(error: unknown): RpcError {
  return causedBy(error instanceof XdrError ? "RPC_CANTDECODERES" : "RPC_CANTRECV", error);
}
