import { UnsupportedError } from "../../src/sys/errors.ts";
import type { Address, UdpOptions, UdpSocket } from "../../src/sys/net.ts";
import { fromSocketAddress, toSocketAddress } from "./address.ts";
import { toSysError } from "./errors.ts";
import { runJobs } from "./globals/promise.ts";
import { bind, type Lifetime, opening } from "./socket.ts";
import {
  type IncomingDatagrams,
  type OutgoingDatagram,
  type OutgoingDatagrams,
  type Pollable,
  type UdpHandle,
  wasi,
} from "./wasi.ts";

const RECEIVED_AT_ONCE = 64n;
/** Room for a burst of replies; the kernel cuts it down to its limit. */
const RECEIVE_BUFFER_SIZE = 1n << 20n;

/** Opens a UDP socket. */
export function openUdp(options: UdpOptions): Promise<UdpSocket> {
  return opening("bind", async (lifetime: Lifetime): Promise<UdpSocket> => {
    if (options.broadcast) {
      throw new UnsupportedError("broadcasts", "WASI has none; name the server instead.");
    }
    if (options.fd !== undefined) {
      throw new UnsupportedError("inherited sockets", "Run it on Deno, Bun or Node.");
    }
    const local = toSocketAddress("bind", options.local);
    const socket = lifetime.own(wasi.createUdpSocket(local.tag));
    await bind(lifetime, socket, lifetime.subscribe(socket), local);
    socket.setReceiveBufferSize(RECEIVE_BUFFER_SIZE);
    return new WasiUdpSocket(lifetime, socket, options);
  });
}

class WasiUdpSocket implements UdpSocket {
  readonly local: Address;
  readonly #lifetime: Lifetime;
  readonly #options: UdpOptions;
  readonly #incoming: IncomingDatagrams;
  readonly #outgoing: OutgoingDatagrams;
  readonly #writable: Pollable;
  /** Datagrams that the host had no room for yet. */
  readonly #backlog: OutgoingDatagram[] = [];

  constructor(lifetime: Lifetime, socket: UdpHandle, options: UdpOptions) {
    const remote = options.remote ? toSocketAddress("connect", options.remote) : null;
    const [incoming, outgoing] = socket.stream(remote);
    this.#lifetime = lifetime;
    this.#options = options;
    this.#incoming = lifetime.own(incoming);
    this.#outgoing = lifetime.own(outgoing);
    this.#writable = lifetime.subscribe(outgoing);
    this.local = fromSocketAddress(socket.localAddress());
    lifetime.watch(lifetime.subscribe(incoming), () => this.#receive());
  }

  send(bytes: Uint8Array, to?: Address): void {
    if (this.#lifetime.closed) return;
    try {
      const remoteAddress = to ? toSocketAddress("send", to) : null;
      if (this.#backlog.length === 0 && this.#trySend({ data: bytes, remoteAddress })) return;
      if (this.#backlog.push({ data: bytes.slice(), remoteAddress }) === 1) this.#sendBacklog();
    } catch (error) {
      this.#fail(error, "send");
    }
  }

  keepAlive(on: boolean): void {
    this.#lifetime.keepsAlive = on;
  }

  close(): void {
    this.#lifetime.close();
  }

  #receive(): void {
    if (this.#lifetime.closed) return;
    let datagrams;
    try {
      datagrams = this.#incoming.receive(RECEIVED_AT_ONCE);
    } catch (error) {
      return this.#fail(error, "recv");
    }
    for (const { data, remoteAddress } of datagrams) {
      if (this.#lifetime.closed) return;
      this.#options.onMessage(data, fromSocketAddress(remoteAddress));
      runJobs();
    }
  }

  /** False if there is no room yet. A datagram that fails is dropped. */
  #trySend(datagram: OutgoingDatagram): boolean {
    try {
      return this.#outgoing.checkSend() > 0n && this.#outgoing.send([datagram]) > 0n;
    } catch (error) {
      this.#fail(error, "send");
      return true;
    }
  }

  async #sendBacklog(): Promise<void> {
    const backlog = this.#backlog;
    while (backlog.length > 0) {
      await this.#lifetime.ready(this.#writable);
      if (this.#lifetime.closed) return;
      let sent = 0;
      while (sent < backlog.length && this.#trySend(backlog[sent])) sent++;
      backlog.splice(0, sent);
    }
  }

  /** Never calls back from inside `send`. */
  #fail(error: unknown, syscall: string): void {
    queueMicrotask((): void => {
      if (!this.#lifetime.closed) this.#options.onError(toSysError(error, syscall));
    });
  }
}
