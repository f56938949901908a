// A portmapper for machines without rpcbind: versions 2, 3 and 4 of RFC 1833 over one table.

import type { Address } from "../sys/net.ts";
import { fromUniversal, netidOf, toUniversal, TRANSPORTS } from "./address.ts";
import type { RpcBackend } from "./backend.ts";
import { callOnce } from "./connect.ts";
import { type CallContext, type Caller, type Handlers, NO_REPLY } from "./handlers.ts";
import {
  type ForwardedCall,
  type Mapping,
  PORTMAP,
  PORTMAPPER_PORT,
  PROTOCOL_NUMBERS,
  RPCBIND,
  type RpcbindMapping,
} from "./portmap-protocol.ts";
import { PortmapTable, reachableAddress } from "./portmap-table.ts";
import { findRow, rowsFor } from "./registrar.ts";
import type { ListenOptions, RpcServer, ServerOptions } from "./server-types.ts";
import { Server } from "./server.ts";
import * as xdr from "./xdr.ts";
import type { Codec } from "./xdr/codec.ts";

/** Where a portmapper listens, and which calls it passes on. */
export interface PortmapperServerOptions extends ServerOptions, Pick<ListenOptions, "transports"> {
  /** Default `"127.0.0.1"`, where it listens in any case. `"0.0.0.0"` or `"::"` opens it to the network. */
  readonly host?: string;
  /** Default 111, which takes privilege. */
  readonly port?: number;
  /** A Unix socket to listen on too. C servers look for `"/run/rpcbind.sock"`. */
  readonly path?: string;
  /**
   * Whether to pass a broadcast or `callIt` on to its program. Default: none is. The program sees
   * the call come from this machine, so allow only what anyone may call.
   */
  readonly forward?: (call: ForwardedCall, caller: Caller) => boolean;
}

const FORWARD_TIMEOUT = 3000;

const V3 = {
  ...RPCBIND,
  procedures: { ...RPCBIND.procedures, getTime: { number: 6, args: xdr.void, result: xdr.uint } },
};
const V4 = {
  ...V3,
  version: 4,
  procedures: { ...V3.procedures, getVersionAddress: { ...V3.procedures.getAddress, number: 9 } },
};

/** The rest of a message, as it is. */
const raw: Codec<Uint8Array> = {
  read: (reader) => reader.view(reader.remaining),
  write: (writer, bytes) => writer.fixed(bytes),
};

type Forwarded = { row: RpcbindMapping; result: Uint8Array } | undefined;
type Forward = (call: ForwardedCall, caller: CallContext) => Promise<Forwarded>;

/** A portmapper, already listening. */
export async function servePortmapper(
  backend: RpcBackend,
  options: PortmapperServerOptions = {},
): Promise<RpcServer> {
  const { host, port = PORTMAPPER_PORT, path, transports = TRANSPORTS } = options;
  const server = new Server(backend, options), table = new PortmapTable();
  const forward = forwarder(backend, table, options.forward);
  const { getVersionAddress, ...common } = rpcbindHandlers(backend, table, forward);
  server.register(V4, { ...common, getVersionAddress });
  server.register(V3, common);
  server.register(PORTMAP, portmapHandlers(table, forward));
  try {
    const address = await server.listen({ host, port, transports });
    const endpoints = await server.endpointsAt(address);
    // Servers register over IPv4's loopback.
    const local = endpoints.filter(({ host }) => host === "127.0.0.1" || host === "0.0.0.0");
    const missing = transports.filter((wanted) => !local.some((at) => at.transport === wanted));
    if (missing.length > 0) {
      const loopback = await server.listen({ port: address.port, transports: missing });
      endpoints.push(...await server.endpointsAt(loopback));
    }
    // In rpcbind's order.
    for (const transport of transports.toSorted()) {
      const own = endpoints.filter((at) => at.transport === transport);
      table.addOwn(rowsFor([V4, V3, PORTMAP], own));
    }
    if (path !== undefined) await server.listen({ path, mode: 0o666 });
    return server;
  } catch (error) {
    await server.close();
    throw error;
  }
}

function portmapHandlers(
  table: PortmapTable,
  forward: Forward,
): Handlers<typeof PORTMAP.procedures> {
  const netidFor = (protocol: number) =>
    TRANSPORTS.find((transport) => PROTOCOL_NUMBERS[transport] === protocol);
  return {
    set({ program, version, protocol, port }: Mapping, caller: Caller): boolean {
      const netid = netidFor(protocol), address = toUniversal({ host: "0.0.0.0", port });
      if (netid === undefined || port > 0xffff) return false;
      return table.set({ program, version, netid, address, owner: "" }, caller);
    },
    unset: (mapping: Mapping, caller: Caller): boolean =>
      TRANSPORTS.map((netid) => table.unset({ ...mapping, netid }, caller)).includes(true),
    getPort({ program, version, protocol }: Mapping): number {
      const netid = netidFor(protocol), row = netid && table.find({ program, version, netid });
      return row ? addressOf(row).port : 0;
    },
    dump: (): Mapping[] =>
      table.rows.flatMap((row: RpcbindMapping): Mapping[] => {
        const { program, version, netid } = row;
        if (netid !== "udp" && netid !== "tcp") return [];
        return [{ program, version, protocol: PROTOCOL_NUMBERS[netid], port: addressOf(row).port }];
      }),
    async callIt(call: ForwardedCall, caller: CallContext) {
      const answer = await forward(call, caller);
      return answer ? { port: addressOf(answer.row).port, result: answer.result } : NO_REPLY;
    },
  };
}

function rpcbindHandlers(
  { clock }: RpcBackend,
  table: PortmapTable,
  forward: Forward,
): Handlers<typeof V4.procedures> {
  const answerWith =
    (find: (key: RpcbindMapping) => RpcbindMapping | undefined) =>
    (asked: RpcbindMapping, caller: Caller): string => {
      const row = find({ ...asked, netid: netidOfCaller(caller) });
      return row ? reachableAddress(row, asked.address, caller) : "";
    };
  return {
    set: (row, caller) => table.set(row, caller),
    unset: (row, caller) => table.unset(row, caller),
    getAddress: answerWith((key) => table.find(key)),
    getVersionAddress: answerWith((key) => findRow(table.rows, key)),
    dump: () => table.rows,
    getTime: () => Math.floor(clock.now() / 1000),
    async callIt(call: ForwardedCall, caller: CallContext) {
      const answer = await forward(call, caller);
      if (!answer) return NO_REPLY;
      return { address: reachableAddress(answer.row, "", caller), result: answer.result };
    },
  };
}

/** The RFC has a portmapper say nothing when a call that it passes on fails. */
function forwarder(
  backend: RpcBackend,
  table: PortmapTable,
  allows: PortmapperServerOptions["forward"],
): Forward {
  return async (call: ForwardedCall, caller: CallContext): Promise<Forwarded> => {
    // A call to the portmapper itself would look like a local one.
    if (call.program === PORTMAP.number && call.procedure !== 0) return undefined;
    const netid = netidOfCaller(caller).endsWith("6") ? "udp6" : "udp";
    const row = allows?.(call, caller) ? table.find({ ...call, netid }) : undefined;
    if (!row) return undefined;
    const procedures = { forwarded: { number: call.procedure, args: raw, result: raw } };
    const program = { number: call.program, version: call.version, procedures };
    return await callOnce(backend, program, "forwarded", call.args, {
      ...addressOf(row),
      transport: "udp",
      auth: caller.credentials,
      timeout: FORWARD_TIMEOUT,
    }).then((result: Uint8Array) => ({ row, result }), () => undefined);
  };
}

/** Lookups are answered for the transport they come on, whichever they name. */
function netidOfCaller({ transport, remote }: Caller): string {
  if (!remote || transport !== "udp" && transport !== "tcp") return "local";
  return netidOf(transport, remote.host.replace(/^::ffff:(?=\d+\.)/, ""));
}

/** The table has checked the addresses of UDP and TCP rows. */
function addressOf(row: RpcbindMapping): Address {
  return fromUniversal(row.address)!;
}
