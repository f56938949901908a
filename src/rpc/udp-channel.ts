// A client's UDP socket. It is connected, which is faster and lets the kernel report a refused port.
// But a server bound to 0.0.0.0 may reply from another of its addresses than the one called, and a
// connected socket drops that reply. So if a call has to be resent before any reply has come, the
// socket is replaced by an unconnected one, as C's is. That has the same port, so that the server's
// duplicate cache knows the call.

import { hasCode, SysError } from "../sys/errors.ts";
import type { Address, UdpOptions, UdpSocket } from "../sys/net.ts";
import { sourceFor } from "./address.ts";
import type { RpcBackend } from "./backend.ts";
import type { Channel, ChannelEvents, ChannelOpener } from "./channel.ts";
import { causedBy, RpcError } from "./errors.ts";
import { fromPort, type ReservedPort } from "./reserved-port.ts";

/** Deno frees a closed socket's port some turns of the event loop later. */
const MAX_REBIND_ATTEMPTS = 20;

/** What the channels of one client share. */
interface Target {
  readonly backend: RpcBackend;
  readonly remote: Address;
  readonly reservedPort: ReservedPort;
  /** Where replies come from, once one has. */
  repliesFrom?: "called" | "elsewhere";
}

/** Opens channels to one UDP server. */
export function udpOpener(target: Target): ChannelOpener {
  return (events: ChannelEvents): Promise<Channel> => new UdpChannel(target, events).open();
}

class UdpChannel implements Channel {
  readonly congested = false;
  readonly #target: Target;
  readonly #events: ChannelEvents;
  #socket!: UdpSocket;
  #state: "connected" | "reopening" | "unconnected" | "closed" = "connected";
  #held: Uint8Array[] = [];
  #keepsAlive = true;

  constructor(target: Target, events: ChannelEvents) {
    this.#target = target;
    this.#events = events;
  }

  async open(): Promise<this> {
    const { backend, remote, reservedPort } = this.#target;
    const onMessage = (message: Uint8Array): void => {
      this.#target.repliesFrom = "called";
      this.#events.onMessage(message);
    };
    const open = (port = 0) => this.#openSocket(port, { remote, onMessage });
    this.#socket = await fromPort(backend, reservedPort, open);
    return this;
  }

  send(message: Uint8Array, isResend: boolean): void {
    if (this.#state === "connected") {
      if (!isResend || this.#target.repliesFrom === "called") return this.#socket.send(message);
      this.#disconnect();
    }
    if (this.#state === "reopening") this.#held.push(message);
    else this.#socket.send(message, this.#target.remote);
  }

  keepAlive(on: boolean): void {
    this.#socket.keepAlive(this.#keepsAlive = on);
    // The server was only slow. With no call in flight, the next can have a connected socket again.
    if (!on && this.#state === "unconnected" && this.#target.repliesFrom === "called") {
      this.#end(new RpcError("RPC_CANTSEND", "the socket was closed"));
    }
  }

  close(): void {
    this.#state = "closed";
    this.#socket.close();
  }

  async #disconnect(): Promise<void> {
    const { backend, remote, reservedPort } = this.#target, { port } = this.#socket.local;
    const onMessage = (message: Uint8Array, from: Address): void => {
      if (from.port !== remote.port) return;
      if (from.host !== remote.host) this.#target.repliesFrom = "elsewhere";
      this.#target.repliesFrom ??= "called";
      this.#events.onMessage(message);
    };
    const open = (port = 0) => this.#openSocket(port, { onMessage });
    this.#state = "reopening";
    this.#socket.close();
    try {
      let socket: UdpSocket | undefined;
      for (let turn = 0; !socket && turn < MAX_REBIND_ATTEMPTS; turn++) {
        await backend.clock.yieldToLoop();
        socket = await open(port).catch(() => undefined);
      }
      this.#socket = socket ?? await fromPort(backend, reservedPort, open);
    } catch (error) {
      if (this.#state === "reopening") this.#end(error as RpcError);
      return;
    }
    if (this.#state !== "reopening") return this.#socket.close();
    this.#state = "unconnected";
    this.#socket.keepAlive(this.#keepsAlive);
    for (const message of this.#held.splice(0)) this.send(message, true);
  }

  #openSocket(port: number, rest: Pick<UdpOptions, "remote" | "onMessage">): Promise<UdpSocket> {
    const { backend, remote } = this.#target;
    const onError = (error: Error): void => {
      // A full queue loses the datagram as the network might; it is sent again.
      if (hasCode(error, "ENOBUFS", "EAGAIN")) return;
      const sending = error instanceof SysError && error.syscall === "send" &&
        error.code !== "ECONNREFUSED";
      this.#events.onError(causedBy(sending ? "RPC_CANTSEND" : "RPC_CANTRECV", error), false);
    };
    const local = { host: sourceFor(remote.host), port };
    return backend.net.udp({ local, onError, ...rest });
  }

  #end(error: RpcError): void {
    this.close();
    this.#events.onError(error, true);
  }
}
