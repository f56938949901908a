import * as broadcasting from "../src/rpc/broadcast.ts";
import type { BroadcastOptions, IndirectReply } from "../src/rpc/broadcast.ts";
import type { CallArguments, ClientOptions, RpcClient } from "../src/rpc/client-types.ts";
import * as connecting from "../src/rpc/connect.ts";
import type { Handlers } from "../src/rpc/handlers.ts";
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
import { defaultBackend } from "./default-backend.ts";

/** A client of `program`. Looks the host and the port up, and on TCP connects, within `timeout`. */
export function connect<P extends Procedures>(
  program: Program<P>,
  options?: ClientOptions,
): Promise<RpcClient<P>> {
  return connecting.connect(defaultBackend(), program, options);
}

/** Connects, makes one call and closes, all within one `timeout`. */
export function callOnce<P extends Procedures, Name extends keyof P & string>(
  program: Program<P>,
  name: Name,
  ...rest: CallArguments<P[Name], ClientOptions>
): Promise<ResultOf<P[Name]>> {
  return connecting.callOnce(defaultBackend(), program, name, ...rest);
}

/** Calls a procedure on every server that hears it, and yields each one's first good reply. */
export function broadcast<P extends Procedures, Name extends keyof P & string>(
  program: Program<P>,
  name: Name,
  ...rest: CallArguments<P[Name], BroadcastOptions>
): AsyncGenerator<IndirectReply<ResultOf<P[Name]>>, void, undefined> {
  return broadcasting.broadcast(defaultBackend(), program, name, ...rest);
}

/** A client of the portmapper on `options.host`. */
export function connectPortmapper(options?: PortmapperOptions): Promise<Portmapper> {
  return portmapping.connectPortmapper(defaultBackend(), options);
}

/** A server with no programs and no sockets yet. */
export function createServer(options?: ServerOptions): RpcServer {
  return serving.createServer(defaultBackend(), options);
}

/** A server of one program, already listening: by default on loopback, on UDP and TCP. */
export function serve<P extends Procedures>(
  program: Program<P>,
  handlers: NoInfer<Handlers<P>>,
  options?: ServerOptions & RegisterOptions & ListenOptions,
): Promise<RpcServer> {
  return serving.serve(defaultBackend(), program, handlers, options);
}
