/**
 * ONC RPC (RFC 5531), XDR (RFC 4506) and the portmapper (RFC 1833): a typed client and server.
 *
 * ```ts
 * import { connect, defineProgram, serve, xdr } from "underfoot/rpc";
 *
 * const greeter = defineProgram({
 *   number: 0x2000_0001,
 *   version: 1,
 *   procedures: { greet: { number: 1, args: xdr.string(64), result: xdr.string() } },
 * });
 * await using server = await serve(greeter, { greet: (name) => `Hello, ${name}` });
 * using client = await connect(greeter, server.addresses[0]);
 * console.log(await client.call("greet", "world"));
 * ```
 *
 * @module
 */

import { perBackend } from "../runtime/binding.ts";
import { withNetwork } from "../runtime/with-network.ts";
import * as broadcasting from "../src/rpc/broadcast.ts";
import type { BroadcastOptions, IndirectReply } from "../src/rpc/broadcast.ts";
import type { CallArguments, ClientOptions, RpcClient } from "../src/rpc/client-types.ts";
import * as connecting from "../src/rpc/connect.ts";
import type { Handlers } from "../src/rpc/handlers.ts";
import type { PortmapperServerOptions } from "../src/rpc/portmap-server.ts";
import * as portmapping from "../src/rpc/portmapper.ts";
import type { Portmapper, PortmapperOptions } from "../src/rpc/portmapper.ts";
import type { Procedures, Program, ResultOf } from "../src/rpc/program.ts";
import type {
  ListenOptions,
  RegisterOptions,
  RpcServer,
  ServerOptions,
} from "../src/rpc/server-types.ts";
import * as serving from "../src/rpc/server.ts";

export type { Transport } from "../src/rpc/address.ts";
export type { BroadcastOptions, IndirectReply } from "../src/rpc/broadcast.ts";
export type { Auth } from "../src/rpc/call-codec.ts";
export type * from "../src/rpc/client-types.ts";
export type { Duplex, NodeDuplex, WebDuplex } from "../src/rpc/duplex.ts";
export { RpcAuthError, RpcError, RpcVersionError } from "../src/rpc/errors.ts";
export type { AuthReason, RpcErrorCode } from "../src/rpc/errors.ts";
export * from "../src/rpc/handlers.ts";
export { authSys, callMessage, opaqueAuth, replyMessage } from "../src/rpc/message.ts";
export type {
  AuthSys,
  CallHeader,
  CallMessage,
  OpaqueAuth,
  ReplyHeader,
  ReplyMessage,
} from "../src/rpc/message.ts";
export { mapping, PORTMAP, RPCBIND, rpcbindMapping } from "../src/rpc/portmap-protocol.ts";
export type {
  ForwardedCall,
  Mapping,
  RpcbindMapping,
  TableProcedures,
} from "../src/rpc/portmap-protocol.ts";
export type { PortmapperServerOptions } from "../src/rpc/portmap-server.ts";
export type { Portmapper, PortmapperOptions } from "../src/rpc/portmapper.ts";
export { defineProgram } from "../src/rpc/program.ts";
export type {
  ArgsOf,
  ItemOf,
  Procedure,
  Procedures,
  Program,
  ProgramId,
  ResultOf,
} from "../src/rpc/program.ts";
export type * from "../src/rpc/server-types.ts";
/** The types of XDR, as codecs that compose. */
export * as xdr from "../src/rpc/xdr.ts";
export type { Codec, Infer } from "../src/rpc/xdr/codec.ts";
export type { Codecs } from "../src/rpc/xdr/composites.ts";
export { XdrError, type XdrErrorKind } from "../src/rpc/xdr/error.ts";
export type { XdrReader } from "../src/rpc/xdr/reader.ts";
export type { ListCodec } from "../src/rpc/xdr/sequences.ts";
export type { Arm, ArmKey, KindOf, ReachableArms, UnionOf } from "../src/rpc/xdr/union.ts";
export type { XdrWriter } from "../src/rpc/xdr/writer.ts";
export { SysError, UnsupportedError } from "../src/sys/errors.ts";
export type { Address, PeerCredentials } from "../src/sys/net.ts";

const networkOf = /* @__PURE__ */ perBackend(withNetwork);

/** A client of `program`. Looks the host and the port up, and on TCP connects, within `timeout`. */
export function connect<P extends Procedures>(
  this: unknown,
  program: Program<P>,
  options?: ClientOptions,
): Promise<RpcClient<P>> {
  return connecting.connect(networkOf(this), program, options);
}

/** Connects, makes one call and closes, all within one `timeout`. */
export function callOnce<P extends Procedures, Name extends keyof P & string>(
  this: unknown,
  program: Program<P>,
  name: Name,
  ...rest: CallArguments<P[Name], ClientOptions>
): Promise<ResultOf<P[Name]>> {
  return connecting.callOnce(networkOf(this), program, name, ...rest);
}

/** Calls a procedure on every server that hears it, and yields each one's first good reply. */
export function broadcast<P extends Procedures, Name extends keyof P & string>(
  this: unknown,
  program: Program<P>,
  name: Name,
  ...rest: CallArguments<P[Name], BroadcastOptions>
): AsyncGenerator<IndirectReply<ResultOf<P[Name]>>, void, undefined> {
  return broadcasting.broadcast(networkOf(this), program, name, ...rest);
}

/** A client of the portmapper on `options.host`. */
export function connectPortmapper(this: unknown, options?: PortmapperOptions): Promise<Portmapper> {
  return portmapping.connectPortmapper(networkOf(this), options);
}

/** A server with no programs and no sockets yet. */
export function createServer(this: unknown, options?: ServerOptions): RpcServer {
  return serving.createServer(networkOf(this), options);
}

/** A server of one program, already listening: by default on loopback, on UDP and TCP. */
export function serve<P extends Procedures>(
  this: unknown,
  program: Program<P>,
  handlers: NoInfer<Handlers<P>>,
  options?: ServerOptions & RegisterOptions & ListenOptions,
): Promise<RpcServer> {
  return serving.serve(networkOf(this), program, handlers, options);
}

/** A portmapper for a machine that has no rpcbind, already listening. */
export async function servePortmapper(
  this: unknown,
  options?: PortmapperServerOptions,
): Promise<RpcServer> {
  const portmapper = await import("../src/rpc/portmap-server.ts");
  return await portmapper.servePortmapper(networkOf(this), options);
}
