import type { Address } from "../sys/net.ts";
import { checkPort, netidOf, type Transport } from "./address.ts";
import { broadcast, type BroadcastOptions, type IndirectReply } from "./broadcast.ts";
import type { CallArguments, CallOptions, ClientOptions } from "./client-types.ts";
import { connect } from "./connect.ts";
import { RpcError } from "./errors.ts";
import type { RpcBackend } from "./backend.ts";
import {
  askAddress,
  askPort,
  type Mapping,
  PORTMAP,
  PORTMAPPER_PORT,
  protocolNumber,
  RPCBIND,
} from "./portmap-protocol.ts";
import type { Procedures, Program, ProgramId, ResultOf } from "./program.ts";

/** Where a portmapper is and how to talk to it. `port` is 111 by default. */
export type PortmapperOptions = Omit<
  ClientOptions,
  "path" | "stream" | "server" | "portmapperPort"
>;

/** A client of a host's portmapper (rpcbind). */
export interface Portmapper extends Disposable, AsyncDisposable {
  /** The IPv4 port of a program. If it has only other versions, rpcbind gives the port of one. */
  getPort(
    program: ProgramId,
    transport: Transport,
    options?: CallOptions,
  ): Promise<number | undefined>;
  /** The address of a program in the family this client uses, by version 3 of the protocol. */
  getAddress(
    program: ProgramId,
    transport: Transport,
    options?: CallOptions,
  ): Promise<Address | undefined>;
  /** Every IPv4 registration. */
  dump(options?: CallOptions): Promise<Mapping[]>;
  /** Registers a port; false if the portmapper refuses, as it does if another is registered. */
  set(
    program: ProgramId,
    transport: Transport,
    port: number,
    options?: CallOptions,
  ): Promise<boolean>;
  /** Removes a version's registrations on both transports; false if the portmapper refuses. */
  unset(program: ProgramId, options?: CallOptions): Promise<boolean>;
  /** Has the portmapper call a program on its host, over UDP. Any failure there is a timeout. */
  callIt<P extends Procedures, Name extends keyof P & string>(
    program: Program<P>,
    name: Name,
    ...rest: CallArguments<P[Name], CallOptions>
  ): Promise<IndirectReply<ResultOf<P[Name]>>>;
  /** Closes the socket. */
  close(): void;
}

/** A client of the portmapper on `options.host`. */
export async function connectPortmapper(
  backend: RpcBackend,
  options: PortmapperOptions = {},
): Promise<Portmapper> {
  const client = await connect(backend, PORTMAP, {
    ...options,
    port: options.port ?? PORTMAPPER_PORT,
  });
  const remote = client.remote!;
  const close = (): void => client.close();
  return {
    getPort: (program, transport, call) => askPort(client, program, transport, call),
    dump: (call) => client.call("dump", undefined, call),
    async set({ number: program, version }, transport, port, call): Promise<boolean> {
      const protocol = protocolNumber(transport);
      checkPort("port", port, 1);
      return await client.call("set", { program, version, protocol, port }, call);
    },
    unset: ({ number: program, version }, call) =>
      client.call("unset", { program, version, protocol: 0, port: 0 }, call),
    callIt(program, name, ...[args, call]): never {
      const { timeout = client.timeout, signal, auth = options.auth } = call ?? {};
      const how = { auth, retryInterval: client.retryInterval, timeout, signal };
      return callIt(backend, remote, program, name, args, how) as never;
    },
    async getAddress(program, transport, call): Promise<Address | undefined> {
      // rpcbind answers for the transport the question came on, whatever the question says.
      const timeout = call?.timeout ?? options.timeout;
      const where = { ...options, ...remote, transport, timeout, signal: call?.signal };
      const rpcbind = await connect(backend, RPCBIND, where);
      try {
        return await askAddress(rpcbind, program, netidOf(transport, remote.host), call);
      } finally {
        rpcbind.close();
      }
    },
    close,
    [Symbol.dispose]: close,
    [Symbol.asyncDispose]: (): Promise<void> => Promise.resolve(close()),
  };
}

/** rpcbind sends the answer from another port, which a client's connected socket would not take. */
async function callIt(
  backend: RpcBackend,
  portmapper: Address,
  program: Program,
  name: string,
  args: unknown,
  options: BroadcastOptions,
): Promise<IndirectReply<unknown>> {
  const where = { ...options, addresses: [portmapper.host], portmapperPort: portmapper.port };
  for await (const reply of broadcast(backend, program, name, args, where)) {
    if (reply.from.host === portmapper.host) return reply;
  }
  throw new RpcError("RPC_TIMEDOUT");
}
