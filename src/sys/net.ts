import type { Backend } from "./backend.ts";

/** An IPv4 or IPv6 address, written out, and a port. */
export interface Address {
  /** The address, such as `"127.0.0.1"` or `"::1"`. */
  readonly host: string;
  /** The port number. */
  readonly port: number;
}

/** The process at the other end of a Unix socket, at the time it connected. */
export interface PeerCredentials {
  /** Its effective user. */
  readonly uid: number;
  /** Its effective group. */
  readonly gid: number;
  /** Its process id; 0 if it is in a namespace that this process cannot see. */
  readonly pid: number;
}

/** Where to accept connections: a TCP address, a Unix socket, or a socket that already listens. */
export type ListenTarget =
  | Address
  | { readonly path: string; readonly mode?: number }
  | { readonly fd: number };

/** What every socket has. A new socket holds the process open. */
export interface Socket {
  /** The address it is bound to. On a Unix socket the host is empty and the port 0. */
  readonly local: Address;
  /** Sets whether this socket holds the process open. */
  keepAlive(on: boolean): void;
  /** Closes it at once. Closing again does nothing. */
  close(): void;
}

/** How to open a UDP socket, and where its events go. */
export interface UdpOptions {
  /** Port 0 takes any free port. The host sets the address family. */
  readonly local: Address;
  /** A socket that is already bound, to take over. `local` is then ignored. */
  readonly fd?: number;
  /** Talk to this peer only, which also lets a refused port be reported (Deno: with FFI). */
  readonly remote?: Address;
  readonly broadcast?: boolean;
  /** `bytes` is the receiver's to keep. */
  onMessage(bytes: Uint8Array, from: Address): void;
  /** A failed send or receive. The socket stays open. */
  onError(error: Error): void;
}

/** A UDP socket. */
export interface UdpSocket extends Socket {
  /** Sends one datagram; `to` is left out on a socket with a `remote`. Failures go to `onError`. */
  send(bytes: Uint8Array, to?: Address): void;
}

/** A TCP connection, without Nagle's delay. Bytes are received only as fast as they are read. */
export interface TcpConnection extends Socket {
  readonly remote: Address;
  /** On an accepted Unix connection, where the backend can tell. */
  readonly peer?: PeerCredentials;
  /** On an accepted connection: whether the process is close to its limit of descriptors. */
  readonly isDescriptorScarce?: boolean;
  /** The next bytes, the caller's to keep; `null` at the end or once closed. One read at a time. */
  read(): Promise<Uint8Array | null>;
  /** Queues `bytes` in call order; resolves when the peer's pace allows more. */
  write(bytes: Uint8Array): Promise<void>;
  /** Sends what is queued, then the end of the stream. */
  end(): Promise<void>;
}

/** What a listener tells besides its connections. It goes on listening. */
export interface ListenEvents {
  /** Accepting has failed, or descriptors are running out. */
  onError(error: Error): void;
  /** No connection can be accepted until a descriptor is closed. */
  onExhausted(): void;
}

/** One IPv4 address of this machine. */
export interface InterfaceAddress {
  /** The interface's name. */
  readonly name: string;
  readonly host: string;
  readonly netmask: string;
}

/** Sockets. Failures are `SysError`s; an unknown host name is ENOTFOUND. */
export interface Network {
  /** The addresses of a host name; an address resolves to itself. */
  lookup(host: string): Promise<string[]>;
  /**
   * The addresses on links that carry broadcasts, so not loopback or tunnels. Deno also lists links
   * that are down. Empty where they cannot be listed; it never prompts.
   */
  interfaces(): Promise<InterfaceAddress[]>;
  /** Whether Deno lets `address` be used without a prompt. True on other runtimes. */
  permits(address: Address): Promise<boolean>;
  udp(options: UdpOptions): Promise<UdpSocket>;
  connect(
    remote: Address,
    options?: { readonly localPort?: number; readonly signal?: AbortSignal },
  ): Promise<TcpConnection>;
  /** Connects to a Unix-domain stream socket. Throws `UnsupportedError` where there are none. */
  connectUnix(path: string, signal?: AbortSignal): Promise<TcpConnection>;
  listen(
    local: ListenTarget,
    onConnection: (connection: TcpConnection) => void,
    events?: ListenEvents,
  ): Promise<Socket>;
}

/** A backend with sockets, which only RPC and NIS need. */
export interface NetworkBackend extends Backend {
  readonly net: Network;
}
