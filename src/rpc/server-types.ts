import type { Address } from "../sys/net.ts";
import type { Transport } from "./address.ts";
import type { Duplex } from "./duplex.ts";
import type { CallContext, Caller, Handlers } from "./handlers.ts";
import type { Procedures, Program, ProgramId } from "./program.ts";

/** A server's limits and hooks. */
export interface ServerOptions {
  /**
   * Receives failed handlers, undecodable messages, broken connections and a lack of descriptors
   * (EMFILE, at most once a second), with the call if there is one. The server goes on either way.
   * By default they are not reported.
   */
  readonly onError?: (error: unknown, caller: Caller | CallContext | undefined) => void;
  /**
   * Send no reply for an unknown program or version, as suits broadcast calls. `"datagrams"` does so
   * on UDP only, and `true` on every transport. Default false.
   */
  readonly silentOnUnknown?: boolean | "datagrams";
  /**
   * The most bytes in a call, or a reply that is not streamed. Default 4 MiB. Past it a datagram is
   * dropped, a connection is closed, and a reply becomes SYSTEM_ERR.
   */
  readonly maxMessageSize?: number;
  /**
   * The most TCP connections. One more closes the longest idle, or is refused; so does one that
   * leaves the process few descriptors. Default 1,024.
   *
   * Descriptors are counted in /proc, for which Deno needs FFI or `--allow-all`. Without that, and
   * in wasmtime, idle connections are closed only once none is left. Deno itself panics if that
   * happens in its first half second.
   */
  readonly maxConnections?: number;
  /**
   * The most unanswered calls for each connection, and for all of UDP. Default 256. Past it the
   * connection is not read, and datagrams are dropped.
   */
  readonly maxInFlight?: number;
  /**
   * The most bytes of unsent replies and unfinished calls, over all connections. Well before it,
   * fewer calls run at once; past it, the longest inactive connections are closed. At least twice
   * `maxMessageSize`. Default 256 MiB, or four times `maxMessageSize` if that is more.
   *
   * Replies are at first assumed to be large, so a first burst of 256 slow calls takes about a
   * second to start. Under a flood, uncollected garbage can grow the process by three times the
   * limit.
   */
  readonly maxBytesInFlight?: number;
  /**
   * Milliseconds a TCP connection may pass without a whole call or a write. Default 120,000. One
   * that waits for a handler stays open.
   */
  readonly idleTimeout?: number;
  /**
   * How many UDP replies are kept for calls that come again; 0 for none. Default 1,024. They are
   * kept for at most 2 minutes, and within 8 MiB.
   */
  readonly duplicateCacheSize?: number;
}

/** Settings for one version of one program. */
export interface RegisterOptions {
  /**
   * With `"sys"`, calls without AUTH_SYS credentials get AUTH_TOOWEAK, but for the null one.
   * Garbled credentials always get AUTH_BADCRED, and other flavors AUTH_REJECTEDCRED.
   */
  readonly auth?: "none" | "sys";
}

/** Where a server listens. */
export interface ListenOptions {
  /**
   * Default `"127.0.0.1"`. `"0.0.0.0"` or `"::"` opens it to the network.
   *
   * `"::"` takes only IPv6 in wasmtime, and on Deno on Windows or with `bindv6only=1`. On Node with
   * `bindv6only=1`, that holds for UDP. There, listen on `"0.0.0.0"` too.
   */
  readonly host?: string;
  /** The port of both transports. Default: any that is free. */
  readonly port?: number;
  /** Default: both. */
  readonly transports?: readonly Transport[];
  /**
   * Listen on this Unix socket instead. A socket that a dead server left there is replaced, and the
   * file is removed on closing. Not in wasmtime.
   */
  readonly path?: string;
  /** With `path`, the permissions to give the file once it exists. Default: what the umask allows. */
  readonly mode?: number;
  /**
   * Take over this socket instead, which already listens, as one from systemd or inetd does. It is a
   * TCP or Unix socket, or with `transports: ["udp"]` a UDP one. Not in wasmtime.
   */
  readonly fd?: number;
  /**
   * Register every program with this host's portmapper; a number is its port. Default false. A
   * server on `::` calls itself to learn which transports take IPv4, and registers those. If Deno
   * does not permit that call, all are assumed to.
   */
  readonly portmapper?: boolean | number;
  /** Milliseconds between checks that the portmapper still knows the programs. Default 10,000. */
  readonly renewInterval?: number;
}

/** Where a server listens. On a Unix socket the host is empty and the port is 0. */
export interface ServerAddress extends Address {
  /** The `path` that was given to `listen`, if any. */
  readonly path?: string;
}

/** A server of any number of programs and versions. */
export interface RpcServer extends AsyncDisposable {
  /** The addresses it listens on, in the order of the calls to `listen`. */
  readonly addresses: readonly ServerAddress[];
  /** Resolves when the server has closed. */
  readonly closed: Promise<void>;
  /** Serves a version of a program from now on. Resolves when the portmapper, if used, knows. */
  register<P extends Procedures>(
    program: Program<P>,
    handlers: NoInfer<Handlers<P>>,
    options?: RegisterOptions,
  ): Promise<void>;
  /** Stops serving a version of a program. Resolves when the portmapper, if used, knows. */
  unregister(program: ProgramId): Promise<void>;
  /** Opens sockets, which keep the process alive until `close`, and returns their address. */
  listen(options?: ListenOptions): Promise<ServerAddress>;
  /**
   * Closes the sockets that `listen` opened at `address`, and removes their registrations. UDP calls
   * in flight there get no reply; connections that were accepted stay open.
   */
  closeListener(address: ServerAddress): Promise<void>;
  /** Serves the calls that come over an existing stream. Resolves when that has ended. */
  attach(stream: Duplex, remote?: Address): Promise<void>;
  /** The reply, if one is due, to one call message without a record mark. */
  handle(message: Uint8Array, caller?: Caller): Promise<Uint8Array | undefined>;
  /**
   * Takes no more calls, leaves the portmapper, and closes the sockets when the calls in flight
   * are answered or `timeout` milliseconds (default 5,000) have passed.
   */
  close(options?: { readonly timeout?: number }): Promise<void>;
}
