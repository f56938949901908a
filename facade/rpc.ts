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
 * console.log(await client.call("greet", "world")); // => Hello, world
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

/**
 * Makes a client of `program`. It resolves the host, asks the portmapper for the port unless one is
 * given, and on TCP connects, all within `timeout`.
 *
 * @throws {RpcError} If the host is unknown, the port is not registered, or connecting fails.
 * @throws {RangeError | TypeError} If an option is wrong.
 * @example
 * ```ts
 * import { connect, defineProgram, serve, xdr } from "underfoot/rpc";
 *
 * const procedures = { twice: { number: 1, args: xdr.int, result: xdr.int } };
 * const program = defineProgram({ number: 0x2000_0001, version: 1, procedures });
 * await using server = await serve(program, { twice: (n) => n * 2 });
 * using client = await connect(program, server.addresses[0]);
 * console.log(await client.call("twice", 21)); // => 42
 * ```
 */
export function connect<P extends Procedures>(
  this: unknown,
  program: Program<P>,
  options?: ClientOptions,
): Promise<RpcClient<P>> {
  return connecting.connect(networkOf(this), program, options);
}

/**
 * Connects, makes one call and closes, all within one `timeout`.
 *
 * @throws {RpcError} If connecting or the call fails.
 * @throws {RangeError | TypeError} If an option is wrong.
 * @example
 * ```ts
 * import { callOnce, defineProgram, serve, xdr } from "underfoot/rpc";
 *
 * const procedures = { twice: { number: 1, args: xdr.int, result: xdr.int } };
 * const program = defineProgram({ number: 0x2000_0001, version: 1, procedures });
 * await using server = await serve(program, { twice: (n) => n * 2 });
 * console.log(await callOnce(program, "twice", 21, server.addresses[0])); // => 42
 * ```
 */
export function callOnce<P extends Procedures, Name extends keyof P & string>(
  this: unknown,
  program: Program<P>,
  name: Name,
  ...rest: CallArguments<P[Name], ClientOptions>
): Promise<ResultOf<P[Name]>> {
  return connecting.callOnce(networkOf(this), program, name, ...rest);
}

/**
 * Calls a procedure on every server that hears it, and yields each one's first good reply. A server
 * answers once for each of its addresses that is reached. At most 4,096 replies are yielded.
 *
 * @throws {RpcError} If the call cannot be sent to any address.
 * @throws {UnsupportedError} For a broadcast address in wasmtime.
 * @example
 * ```ts
 * import { broadcast, defineProgram, serve, xdr } from "underfoot/rpc";
 *
 * const procedures = { twice: { number: 1, args: xdr.int, result: xdr.int } };
 * const program = defineProgram({ number: 0x2000_0001, version: 1, procedures });
 * await using server = await serve(program, { twice: (n) => n * 2 });
 * const options = { addresses: ["127.0.0.1"], port: server.addresses[0].port };
 * for await (const { from, result } of broadcast(program, "twice", 21, options)) {
 *   console.log(from.host, result); // => 127.0.0.1 42
 *   break;
 * }
 * ```
 */
export function broadcast<P extends Procedures, Name extends keyof P & string>(
  this: unknown,
  program: Program<P>,
  name: Name,
  ...rest: CallArguments<P[Name], BroadcastOptions>
): AsyncGenerator<IndirectReply<ResultOf<P[Name]>>, void, undefined> {
  return broadcasting.broadcast(networkOf(this), program, name, ...rest);
}

/**
 * Makes a client of the portmapper on `options.host`, over one transport.
 *
 * @throws {RpcError} If the host is unknown, or connecting fails.
 * @example
 * ```ts
 * import { connectPortmapper, servePortmapper } from "underfoot/rpc";
 *
 * await using server = await servePortmapper({ port: 0 });
 * using portmapper = await connectPortmapper(server.addresses[0]);
 * console.log((await portmapper.dump())[0].program); // => 100000
 * ```
 */
export function connectPortmapper(this: unknown, options?: PortmapperOptions): Promise<Portmapper> {
  return portmapping.connectPortmapper(networkOf(this), options);
}

/**
 * Makes a server with no programs and no sockets yet.
 *
 * @throws {RangeError} If an option is out of range.
 * @example
 * ```ts
 * import { callOnce, createServer, defineProgram, xdr } from "underfoot/rpc";
 *
 * const procedures = { twice: { number: 1, args: xdr.int, result: xdr.int } };
 * const program = defineProgram({ number: 0x2000_0001, version: 1, procedures });
 * await using server = createServer();
 * await server.register(program, { twice: (n) => n * 2 });
 * const address = await server.listen({ transports: ["tcp"] });
 * console.log(await callOnce(program, "twice", 21, address)); // => 42
 * ```
 */
export function createServer(this: unknown, options?: ServerOptions): RpcServer {
  return serving.createServer(networkOf(this), options);
}

/**
 * Starts a server of one program: by default on a free port of 127.0.0.1, on UDP and TCP.
 *
 * @throws {SysError} If it cannot listen, as when the port is in use.
 * @throws {RpcError} If registering with the portmapper fails.
 * @throws {RangeError | TypeError} If an option is wrong.
 * @example
 * ```ts
 * import { defineProgram, serve, xdr } from "underfoot/rpc";
 *
 * const procedures = { twice: { number: 1, args: xdr.int, result: xdr.int } };
 * const program = defineProgram({ number: 0x2000_0001, version: 1, procedures });
 * await using server = await serve(program, { twice: (n) => n * 2 });
 * console.log(server.addresses[0].host); // => 127.0.0.1
 * ```
 */
export function serve<P extends Procedures>(
  this: unknown,
  program: Program<P>,
  handlers: NoInfer<Handlers<P>>,
  options?: ServerOptions & RegisterOptions & ListenOptions,
): Promise<RpcServer> {
  return serving.serve(networkOf(this), program, handlers, options);
}

/**
 * Starts a portmapper, for a machine that has no rpcbind: by default on port 111 of 127.0.0.1. Only
 * processes on this machine can register with it, up to 4,096 rows. It lacks rpcbind's statistics,
 * address lists, address conversions and INDIRECT.
 *
 * @throws {SysError} If it cannot listen: rpcbind has the port, or port 111 is not allowed.
 * @example
 * ```ts
 * import { callOnce, defineProgram, serve, servePortmapper, xdr } from "underfoot/rpc";
 *
 * const procedures = { twice: { number: 1, args: xdr.int, result: xdr.int } };
 * const program = defineProgram({ number: 0x2000_0001, version: 1, procedures });
 * await using portmapper = await servePortmapper({ port: 0 });
 * const { port } = portmapper.addresses[0];
 * await using server = await serve(program, { twice: (n) => n * 2 }, { portmapper: port });
 * console.log(await callOnce(program, "twice", 21, { portmapperPort: port })); // => 42
 * ```
 */
export async function servePortmapper(
  this: unknown,
  options?: PortmapperServerOptions,
): Promise<RpcServer> {
  const portmapper = await import("../src/rpc/portmap-server.ts");
  return await portmapper.servePortmapper(networkOf(this), options);
}
