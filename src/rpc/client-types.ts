import type { Address } from "../sys/net.ts";
import type { Transport } from "./address.ts";
import type { Auth } from "./call-codec.ts";
import type { Duplex } from "./duplex.ts";
import type { ArgsOf, ItemOf, Procedure, Procedures, ResultOf } from "./program.ts";
import type { RpcServer } from "./server-types.ts";

/** Settings for one call. */
export interface CallOptions {
  /** Milliseconds until RPC_TIMEDOUT, all retransmissions included. Default: the client's. */
  readonly timeout?: number;
  /** Makes the call reject with the signal's reason. The server may still run it. */
  readonly signal?: AbortSignal;
  /** The credentials of this call. Default: the client's. */
  readonly auth?: Auth;
}

/** Where a server is and how to talk to it. */
export interface ClientOptions {
  /**
   * A host name, or an IPv4 or IPv6 address. Default `"127.0.0.1"`. A name's addresses are tried in
   * turn, IPv4 first; UDP with a given `port` uses only the first.
   */
  readonly host?: string;
  /**
   * Default: the port that the host's portmapper gives. It is asked over UDP or TCP, whichever
   * answers.
   */
  readonly port?: number;
  /** Default `"tcp"`. */
  readonly transport?: Transport;
  /** Connect to this Unix socket. Not in wasmtime. */
  readonly path?: string;
  /** Talk over this `{ readable, writable }` pair or Node `Duplex`, and open no socket. */
  readonly stream?: Duplex;
  /** Talk to this server in memory, and open no socket. */
  readonly server?: RpcServer;
  /** Where the host's portmapper listens. Default 111. */
  readonly portmapperPort?: number;
  /** The credentials of calls that give none of their own. Default `"none"`. */
  readonly auth?: Auth;
  /**
   * Send from a port in 665..1023, which takes privilege; `"try"` does without if it must. Ports in
   * /etc/bindresvport.blacklist are skipped.
   */
  readonly reservedPort?: boolean | "try";
  /** Milliseconds for connecting, and then for each call. Default 25,000. */
  readonly timeout?: number;
  /**
   * Milliseconds until a UDP call is sent again. It doubles, up to 16 times this. Default 500. A
   * reply must come from the port that was called. If it comes from another address of the server,
   * the first call takes this much longer.
   */
  readonly retryInterval?: number;
  /**
   * How many calls may await their reply; later ones wait, while their timeouts run. Default 128.
   */
  readonly maxInFlight?: number;
  /**
   * The most bytes in a call or reply. Default 4 MiB; on UDP at most 65,507. On Deno without FFI, a
   * smaller one makes UDP faster.
   */
  readonly maxMessageSize?: number;
  /** Gives up connecting. */
  readonly signal?: AbortSignal;
}

/** What follows a procedure's name: its argument, which may be left out if void, and options. */
export type CallArguments<P extends Procedure, Options> = [ArgsOf<P>] extends [void]
  ? [args?: undefined, options?: Options]
  : [args: ArgsOf<P>, options?: Options];

/** The items of a reply, as they arrive. Nothing is sent until it is iterated, which works once. */
export interface ReplyStream<T> extends AsyncIterable<T> {
  /** The same items, in arrays of as many as have arrived, which is faster. */
  batches(): AsyncIterable<T[]>;
}

/** A client of one version of one program. While it has no calls it keeps no process alive. */
export interface RpcClient<P extends Procedures = Procedures> extends Disposable, AsyncDisposable {
  /** The server's address; undefined over a Unix socket, a stream or in memory. */
  readonly remote: Address | undefined;
  /** Milliseconds that each later call may take. */
  timeout: number;
  /** Milliseconds until a later UDP call is first sent again. */
  retryInterval: number;
  /** Calls a procedure. Rejects with an `RpcError`, or with the signal's reason. */
  call<Name extends keyof P & string>(
    name: Name,
    ...rest: CallArguments<P[Name], CallOptions>
  ): Promise<ResultOf<P[Name]>>;
  /**
   * Calls a procedure that returns an `xdr.list`. Over TCP the reply has a connection of its own
   * and is read only as fast as it is used, and `timeout` limits each wait for more.
   * `maxMessageSize` then limits each item, and `break` closes the connection. Over UDP, a given
   * `stream` or in memory, the reply is one message.
   */
  stream<Name extends keyof P & string>(
    name: Name,
    ...rest: CallArguments<P[Name], CallOptions>
  ): ReplyStream<ItemOf<P[Name]>>;
  /** Calls the null procedure, which every program has. */
  ping(options?: CallOptions): Promise<void>;
  /** Closes the socket and fails the calls and streams that are not done. */
  close(): void;
}
