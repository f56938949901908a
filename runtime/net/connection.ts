import type { Socket as NodeSocket } from "node:net";
import type { SysError } from "../../src/sys/errors.ts";
import type { Address, PeerCredentials, TcpConnection } from "../../src/sys/net.ts";
import { toSysError } from "./errors.ts";

interface Waiter<T> {
  resolve(value: T): void;
  reject(error: unknown): void;
}

/** A socket of node:net that is read only as fast as its owner asks. */
export class Connection implements TcpConnection {
  readonly local: Address;
  readonly remote: Address;
  readonly peer: PeerCredentials | undefined;
  isDescriptorScarce = false;
  readonly #socket: NodeSocket;
  readonly #received: Uint8Array[] = [];
  readonly #writers: Waiter<void>[] = [];
  #reader: Waiter<Uint8Array | null> | undefined;
  #failure: SysError | undefined;
  #ended = false;

  constructor(socket: NodeSocket, peer?: PeerCredentials) {
    this.peer = peer;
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
