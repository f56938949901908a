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

export * from "./facade/rpc.ts";
export type { Transport } from "./src/rpc/address.ts";
export type { BroadcastOptions, IndirectReply } from "./src/rpc/broadcast.ts";
export type { Auth } from "./src/rpc/call-codec.ts";
export type * from "./src/rpc/client-types.ts";
export type { Duplex, NodeDuplex, WebDuplex } from "./src/rpc/duplex.ts";
export { RpcAuthError, RpcError, RpcVersionError } from "./src/rpc/errors.ts";
export type { AuthReason, RpcErrorCode } from "./src/rpc/errors.ts";
export * from "./src/rpc/handlers.ts";
export { authSys, callMessage, opaqueAuth, replyMessage } from "./src/rpc/message.ts";
export type {
  AuthSys,
  CallHeader,
  CallMessage,
  OpaqueAuth,
  ReplyHeader,
  ReplyMessage,
} from "./src/rpc/message.ts";
export type { Mapping, Portmapper, PortmapperOptions } from "./src/rpc/portmapper.ts";
export { defineProgram } from "./src/rpc/program.ts";
export type {
  ArgsOf,
  ItemOf,
  Procedure,
  Procedures,
  Program,
  ProgramId,
  ResultOf,
} from "./src/rpc/program.ts";
export type * from "./src/rpc/server-types.ts";
/** The types of XDR, as codecs that compose. */
export * as xdr from "./src/rpc/xdr.ts";
export type { Codec, Infer } from "./src/rpc/xdr/codec.ts";
export type { Arm, Codecs, KindOf, UnionOf } from "./src/rpc/xdr/composites.ts";
export { XdrError, type XdrErrorKind } from "./src/rpc/xdr/error.ts";
export type { XdrReader } from "./src/rpc/xdr/reader.ts";
export type { ListCodec } from "./src/rpc/xdr/sequences.ts";
export type { XdrWriter } from "./src/rpc/xdr/writer.ts";
export { SysError, UnsupportedError } from "./src/sys/errors.ts";
export type { Address } from "./src/sys/net.ts";
