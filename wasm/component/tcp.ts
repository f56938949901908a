import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import type {
  Address,
  ListenEvents,
  ListenTarget,
  Network,
  Socket,
  TcpConnection,
} from "../../src/sys/net.ts";
import { fromSocketAddress, toSocketAddress } from "./address.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { clock } from "./loop.ts";
import { bind, instanceNetwork, Lifetime, opening } from "./socket.ts";
import {
  type InputStream,
  type OutputStream,
  type Pollable,
  type TcpHandle,
  wasi,
} from "./wasi.ts";

const READ_LENGTH = 65_536n;
const ACCEPT_PAUSE = 50;

/** Opens a TCP connection. */
export function connect(
  remote: Address,
  { localPort, signal }: Parameters<Network["connect"]>[1] = {},
): Promise<TcpConnection> {
  return opening("connect", async (lifetime: Lifetime): Promise<TcpConnection> => {
    signal?.throwIfAborted();
    const peer = toSocketAddress("connect", remote);
    const socket = lifetime.own(wasi.createTcpSocket(peer.tag));
    const changed = lifetime.subscribe(socket);
    const abort = (): void => lifetime.close();
    signal?.addEventListener("abort", abort);
    try {
      if (localPort) {
        const local = { host: peer.tag === "ipv4" ? "0.0.0.0" : "::", port: localPort };
        await bind(lifetime, socket, changed, toSocketAddress("bind", local));
      }
      socket.startConnect(instanceNetwork(), peer);
      return await lifetime.complete(changed, () => {
        return new WasiConnection(lifetime, socket, ...socket.finishConnect());
      });
    } finally {
      signal?.removeEventListener("abort", abort);
      signal?.throwIfAborted();
    }
  });
}

/** Accepts TCP connections. */
export function listen(
  address: ListenTarget,
  onConnection: (connection: TcpConnection) => void,
  events?: ListenEvents,
): Promise<Socket> {
  return opening("listen", async (lifetime: Lifetime): Promise<Socket> => {
    if (!("host" in address)) {
      const feature = "path" in address ? "Unix sockets" : "inherited sockets";
      throw new UnsupportedError(feature, "Run it on Deno, Bun or Node.");
    }
    const local = toSocketAddress("listen", address);
    const socket = lifetime.own(wasi.createTcpSocket(local.tag));
    const changed = lifetime.subscribe(socket);
    await bind(lifetime, socket, changed, local);
    socket.startListen();
    await lifetime.complete(changed, () => socket.finishListen());
    lifetime.watch(changed, (): void => {
      const connection = lifetime.closed ? undefined : accept(socket, events);
      if (connection) onConnection(connection);
    });
    return {
      local: fromSocketAddress(socket.localAddress()),
      keepAlive: (on: boolean): void => void (lifetime.keepsAlive = on),
      close: (): void => lifetime.close(),
    };
  });
}

/** Nothing if the peer has gone again, or there is no room for it. The listener goes on. */
function accept(listener: TcpHandle, events?: ListenEvents): TcpConnection | undefined {
  const lifetime = new Lifetime();
  try {
    const [socket, input, output] = listener.accept();
    return new WasiConnection(lifetime, lifetime.own(socket), input, output);
  } catch (error) {
    lifetime.close();
    if (wasiCodeOf(error) === undefined) throw error;
    // wasmtime reports EMFILE as "unknown".
    if (!["new-socket-limit", "unknown"].includes(wasiCodeOf(error)!)) return undefined;
    const reason = "The host can open no more sockets, so idle connections are being closed";
    events?.onError(new SysError("EMFILE", "accept", undefined, reason));
    events?.onExhausted();
    // The listener stays ready, so without a pause the loop would spin.
    clock.sleepSync(ACCEPT_PAUSE);
  }
}

class WasiConnection implements TcpConnection {
  readonly local: Address;
  readonly remote: Address;
  readonly #lifetime: Lifetime;
  readonly #socket: TcpHandle;
  readonly #input: InputStream;
  readonly #output: OutputStream;
  readonly #readable: Pollable;
  readonly #writable: Pollable;
  /** Resolves when all that was queued is sent, or has failed. */
  #queue: Promise<void> = Promise.resolve();

  constructor(lifetime: Lifetime, socket: TcpHandle, input: InputStream, output: OutputStream) {
    this.#lifetime = lifetime;
    this.#socket = socket;
    this.#input = lifetime.own(input);
    this.#output = lifetime.own(output);
    this.#readable = lifetime.subscribe(input);
    this.#writable = lifetime.subscribe(output);
    this.local = fromSocketAddress(socket.localAddress());
    this.remote = fromSocketAddress(socket.remoteAddress());
  }

  async read(): Promise<Uint8Array | null> {
    for (;;) {
      // Always through the loop, so that a fast peer cannot starve timers and other sockets.
      await this.#lifetime.ready(this.#readable);
      if (this.#lifetime.closed) return null;
      try {
        const bytes = this.#input.read(READ_LENGTH);
        if (bytes.length > 0) return bytes;
      } catch (error) {
        if (wasiCodeOf(error) === "closed") return null;
        throw toSysError(error, "read");
      }
    }
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.#enqueue("write", async (): Promise<void> => {
      // The host has room again only when the kernel has all that went before.
      for (let done = 0;;) {
        this.#checkOpen("write");
        const room = Number(this.#output.checkWrite());
        if (room === 0) await this.#lifetime.ready(this.#writable);
        else if (done >= bytes.length) return;
        else this.#output.write(bytes.subarray(done, done += room));
      }
    });
  }

  end(): Promise<void> {
    return this.#enqueue("shutdown", (): void => {
      if (!this.#lifetime.closed) this.#socket.shutdown("send");
    });
  }

  keepAlive(on: boolean): void {
    this.#lifetime.keepsAlive = on;
  }

  close(): void {
    if (this.#lifetime.closed) return;
    // To drop a stream, wasmtime stops everything until its last write is sent, if it ever is.
    this.#lifetime.close(this.#isWriting() ? this.#writable : undefined);
  }

  #isWriting(): boolean {
    try {
      return Number(this.#output.checkWrite()) === 0;
    } catch {
      // The stream has ended or failed.
      return false;
    }
  }

  #checkOpen(syscall: string): void {
    if (this.#lifetime.closed) throw new SysError("EPIPE", syscall);
  }

  #enqueue(syscall: string, send: () => void | Promise<void>): Promise<void> {
    return new Promise((resolve: () => void, reject: (error: Error) => void): void => {
      this.#queue = this.#queue.then(send)
        .then(resolve, (error: unknown) => reject(toSysError(error, syscall)));
    });
  }
}
