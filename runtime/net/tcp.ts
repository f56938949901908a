import type { AddressInfo, NetConnectOpts, Socket as NodeSocket } from "node:net";
import type { SysError } from "../../src/sys/errors.ts";
import type { Address, Socket, TcpConnection } from "../../src/sys/net.ts";
import { builtin, RUNTIME } from "../host.ts";
import { requireNetAccess, toSysError } from "./errors.ts";

/** Connects with node:net. */
export function connectTcp(
  remote: Address,
  { localPort, signal }: { readonly localPort?: number; readonly signal?: AbortSignal } = {},
): Promise<TcpConnection> {
  return dial({ ...remote, localPort }, remote, signal);
}

/** Connects to a Unix-domain stream socket. */
export function connectUnix(path: string, signal?: AbortSignal): Promise<TcpConnection> {
  return dial({ path }, path, signal);
}

function dial(
  target: NetConnectOpts,
  subject: Address | string,
  signal: AbortSignal | undefined,
): Promise<TcpConnection> {
  return new Promise((resolve, reject): void => {
    signal?.throwIfAborted();
    const socket = new (builtin("net").Socket)({ allowHalfOpen: true });
    const giveUp = (reason: unknown): void => {
      signal?.removeEventListener("abort", abort);
      socket.destroy();
      reject(reason);
    };
    const abort = (): void => giveUp(signal?.reason);
    const fail = (error: unknown): void => giveUp(toSysError(error, "connect", subject));
    signal?.addEventListener("abort", abort, { once: true });
    socket.on("error", fail);
    try {
      socket.connect(target, (): void => {
        signal?.removeEventListener("abort", abort);
        socket.off("error", fail);
        resolve(new Connection(socket));
      });
    } catch (error) {
      fail(error);
    }
  });
}

/** Listens with node:net. */
export function listenTcp(
  local: Address,
  onConnection: (connection: TcpConnection) => void,
): Promise<Socket> {
  return new Promise((resolve, reject): void => {
    const accept = (socket: NodeSocket): void => onConnection(new Connection(socket));
    const server = builtin("net").createServer({ allowHalfOpen: true }, accept);
    const fail = (error: unknown): void => reject(toSysError(error, "listen", local));
    // This also takes the later errors of accept, such as EMFILE, which leave the socket usable.
    server.on("error", fail);
    try {
      // Deno would throw this a tick later, where nothing can catch it.
      if (RUNTIME === "deno") requireNetAccess("listen", local);
      server.listen({ ...local }, (): void => {
        const { address: host, port } = server.address() as AddressInfo;
        resolve({
          local: { host, port },
          keepAlive: (on: boolean): void => void (on ? server.ref() : server.unref()),
          close: (): void => void (server.listening && server.close()),
        });
      });
    } catch (error) {
      fail(error);
    }
  });
}

interface Waiter<T> {
  resolve(value: T): void;
  reject(error: unknown): void;
}

class Connection implements TcpConnection {
  readonly local: Address;
  readonly remote: Address;
  readonly #socket: NodeSocket;
  readonly #received: Uint8Array[] = [];
  readonly #writers: Waiter<void>[] = [];
  #reader: Waiter<Uint8Array | null> | undefined;
  #failure: SysError | undefined;
  #ended = false;

  constructor(socket: NodeSocket) {
    this.#socket = socket;
    this.local = { host: socket.localAddress ?? "", port: socket.localPort ?? 0 };
    this.remote = { host: socket.remoteAddress ?? "", port: socket.remotePort ?? 0 };
    socket.setNoDelay(true);
    socket.on("data", (chunk: Uint8Array) => this.#receive(chunk));
    socket.on("drain", () => this.#writers.splice(0).forEach((writer) => writer.resolve()));
    socket.on("end", () => this.#endReading());
    socket.on("error", (error: unknown): void => {
      this.#failure ??= toSysError(error, "recv", this.remote);
      this.#shutDown();
    });
    socket.on("close", () => this.#shutDown());
  }

  read(): Promise<Uint8Array | null> {
    const chunk = this.#received.shift();
    if (chunk) {
      if (this.#received.length === 0) this.#socket.resume();
      return Promise.resolve(chunk);
    }
    if (this.#failure) return Promise.reject(this.#failure);
    if (this.#ended) return Promise.resolve(null);
    return new Promise((resolve, reject) => this.#reader = { resolve, reject });
  }

  write(bytes: Uint8Array): Promise<void> {
    if (this.#socket.destroyed || this.#socket.writableEnded) return Promise.reject(this.#broken());
    if (this.#socket.write(bytes)) return Promise.resolve();
    return new Promise((resolve, reject) => this.#writers.push({ resolve, reject }));
  }

  end(): Promise<void> {
    if (this.#socket.destroyed) return Promise.reject(this.#broken());
    return new Promise((resolve, reject): void => {
      const closed = (): void => reject(this.#broken());
      this.#socket.once("close", closed);
      this.#socket.end((error?: unknown): void => {
        if (error) return;
        // No drain event follows end.
        this.#writers.splice(0).forEach((writer) => writer.resolve());
        resolve();
      });
    });
  }

  keepAlive(on: boolean): void {
    if (on) this.#socket.ref();
    else this.#socket.unref();
  }

  close(): void {
    this.#socket.destroy();
    this.#received.length = 0;
    this.#failure = undefined;
    this.#shutDown();
  }

  #receive(chunk: Uint8Array): void {
    // Buffer's subarray is slow and its slice does not copy.
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    const reader = this.#reader;
    this.#reader = undefined;
    if (reader) return reader.resolve(bytes);
    this.#received.push(bytes);
    this.#socket.pause();
  }

  #endReading(): void {
    this.#ended = true;
    if (this.#failure) this.#reader?.reject(this.#failure);
    else this.#reader?.resolve(null);
    this.#reader = undefined;
  }

  #shutDown(): void {
    this.#endReading();
    for (const writer of this.#writers.splice(0)) writer.reject(this.#broken());
  }

  #broken(): SysError {
    return this.#failure ?? toSysError({ code: "EPIPE" }, "send", this.remote);
  }
}
