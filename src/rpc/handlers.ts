import type { Address, PeerCredentials } from "../sys/net.ts";
import type { AuthReason } from "./errors.ts";
import type { AuthSys } from "./message.ts";
import type { ArgsOf, Procedure, Procedures, ResultOf } from "./program.ts";
import type { ListCodec } from "./xdr/sequences.ts";

/** What a handler returns to send no reply at all. */
export const NO_REPLY: unique symbol = Symbol("NO_REPLY");

/** Where a call came from. */
export interface Caller {
  /** How it came. `"memory"` is a message given to `handle` without saying. */
  readonly transport: "udp" | "tcp" | "unix" | "stream" | "memory";
  /** The caller's address, if it has one. */
  readonly remote?: Address;
  /** On a Unix socket, who connected, as the kernel tells it. Only the FFI backends can ask. */
  readonly peer?: PeerCredentials;
}

/** What a handler knows of a call besides its argument. */
export interface CallContext extends Caller {
  /** The transaction id. */
  readonly xid: number;
  /** The program number. */
  readonly program: number;
  /** The program's version. */
  readonly version: number;
  /** The procedure number. */
  readonly procedure: number;
  /** The AUTH_SYS credentials, which nothing proves; undefined for AUTH_NONE. */
  readonly credentials: AuthSys | undefined;
  /** Ends the handler by throwing, and refuses the caller. Default `"AUTH_TOOWEAK"`. */
  deny(reason?: AuthReason): never;
}

/** What a handler may return. A list may be any iterable, and is then sent as it is made. */
export type HandlerResult<P extends Procedure> =
  | (P["result"] extends ListCodec<infer T> ? Iterable<T> | AsyncIterable<T> : ResultOf<P>)
  | typeof NO_REPLY;

/**
 * A function for each procedure. One that is left out is answered with PROC_UNAVAIL, but procedure
 * 0 succeeds. An argument that cannot be decoded gets GARBAGE_ARGS; bytes after it are ignored. A
 * throw or a wrong result gets SYSTEM_ERR, or closes the connection if a list is half sent.
 */
export type Handlers<P extends Procedures> = {
  readonly [Name in keyof P]?: (
    args: ArgsOf<P[Name]>,
    call: CallContext,
  ) => HandlerResult<P[Name]> | PromiseLike<HandlerResult<P[Name]>>;
};
