// The two protocols of program 100000 (RFC 1833): version 2 knows ports, version 3 addresses.

import type { Address } from "../sys/net.ts";
import { oneOf } from "../sys/validate.ts";
import { fromUniversal, toUniversal, type Transport, TRANSPORTS } from "./address.ts";
import type { CallOptions, RpcClient } from "./client-types.ts";
import { RpcError } from "./errors.ts";
import { defineProgram, type Program, type ProgramId } from "./program.ts";
import * as xdr from "./xdr.ts";
import type { Codec } from "./xdr/codec.ts";
import type { ListCodec } from "./xdr/sequences.ts";

/** The well-known port. */
export const PORTMAPPER_PORT = 111;
/** How version 2 names the transports. */
export const PROTOCOL_NUMBERS: Readonly<Record<Transport, number>> = { tcp: 6, udp: 17 };

/** One row of a portmapper's table, in version 2. */
export interface Mapping {
  /** The program number. */
  program: number;
  /** The program's version. */
  version: number;
  /** The IP protocol: 6 for TCP, 17 for UDP. */
  protocol: number;
  /** The port it listens on. */
  port: number;
}

/** One row of a portmapper's table, in versions 3 and 4. */
export interface RpcbindMapping {
  /** The program number. */
  program: number;
  /** The program's version. */
  version: number;
  /** The transport: `"udp"`, `"tcp"`, `"udp6"`, `"tcp6"` or `"local"`. */
  netid: string;
  /** A universal address, in which the port's two bytes follow the host: `"127.0.0.1.0.111"`. */
  address: string;
  /** Who registered it: `"superuser"`, a uid, or `"unknown"`. */
  owner: string;
}

/** A call that a portmapper is asked to pass on. */
export interface ForwardedCall {
  /** The program number. */
  program: number;
  /** The program's version. */
  version: number;
  /** The procedure number. */
  procedure: number;
  /** The encoded argument. */
  args: Uint8Array;
}

/** The procedures that every version of the portmapper has, for its type of row and of result. */
export type TableProcedures<Row, Forwarded> = {
  readonly set: { number: number; args: Codec<Row>; result: Codec<boolean> };
  readonly unset: { number: number; args: Codec<Row>; result: Codec<boolean> };
  readonly dump: { number: number; args: Codec<void>; result: ListCodec<Row> };
  readonly callIt: { number: number; args: Codec<ForwardedCall>; result: Codec<Forwarded> };
};

const { uint, bool } = xdr;
const text = xdr.string(1024);
const forwarded = xdr.struct({ program: uint, version: uint, procedure: uint, args: xdr.opaque() });

/** The codec of a `Mapping`. */
export const mapping: Codec<Mapping> = xdr.struct({
  program: uint,
  version: uint,
  protocol: uint,
  port: uint,
});

/** The codec of an `RpcbindMapping`. */
export const rpcbindMapping: Codec<RpcbindMapping> = xdr.struct({
  program: uint,
  version: uint,
  netid: text,
  address: text,
  owner: text,
});

/** Version 2 of the portmapper (RFC 1833), to call or to serve. */
export const PORTMAP: Program<
  & TableProcedures<Mapping, { port: number; result: Uint8Array }>
  & { readonly getPort: { number: number; args: Codec<Mapping>; result: Codec<number> } }
> = defineProgram({
  number: 100_000,
  version: 2,
  procedures: {
    ...tableProcedures(mapping, xdr.struct({ port: uint, result: xdr.opaque() })),
    getPort: { number: 3, args: mapping, result: uint },
  },
});

/** Version 3 of the portmapper, also called rpcbind (RFC 1833), to call or to serve. */
export const RPCBIND: Program<
  & TableProcedures<RpcbindMapping, { address: string; result: Uint8Array }>
  & { readonly getAddress: { number: number; args: Codec<RpcbindMapping>; result: Codec<string> } }
> = defineProgram({
  number: 100_000,
  version: 3,
  procedures: {
    ...tableProcedures(rpcbindMapping, xdr.struct({ address: text, result: xdr.opaque() })),
    getAddress: { number: 3, args: rpcbindMapping, result: text },
  },
});

function tableProcedures<Row, Forwarded>(
  row: Codec<Row>,
  result: Codec<Forwarded>,
): TableProcedures<Row, Forwarded> {
  return {
    set: { number: 1, args: row, result: bool },
    unset: { number: 2, args: row, result: bool },
    dump: { number: 4, args: xdr.void, result: xdr.list(row) },
    callIt: { number: 5, args: forwarded, result },
  };
}

type PortmapClient = RpcClient<typeof PORTMAP.procedures>;
/** A client of rpcbind. */
export type RpcbindClient = RpcClient<typeof RPCBIND.procedures>;

/** The number of `transport`; a RangeError if it is none. */
export function protocolNumber(transport: Transport): number {
  return PROTOCOL_NUMBERS[oneOf("transport", transport, TRANSPORTS)];
}

/** Asks a portmapper for a program's port. */
export async function askPort(
  client: PortmapClient,
  { number: program, version }: ProgramId,
  transport: Transport,
  options?: CallOptions,
): Promise<number | undefined> {
  const question = { program, version, protocol: protocolNumber(transport), port: 0 };
  const port = await client.call("getPort", question, options);
  if (port > 0xffff) throw new RpcError("RPC_CANTDECODERES", `${port} is not a port`);
  return port || undefined;
}

/** Asks rpcbind for a program's address. */
export async function askAddress(
  client: RpcbindClient,
  { number: program, version }: ProgramId,
  netid: string,
  options?: CallOptions,
): Promise<Address | undefined> {
  // The portmapper puts this host in place of a wildcard.
  const address = client.remote ? toUniversal(client.remote) : "";
  const question = { program, version, netid, address, owner: "" };
  const answer = await client.call("getAddress", question, options);
  return answer === "" ? undefined : parseAddress(answer);
}

/** The address in a reply of rpcbind's. */
export function parseAddress(universal: string): Address {
  const address = fromUniversal(universal);
  if (address) return address;
  throw new RpcError("RPC_CANTDECODERES", `${JSON.stringify(universal)} is not an address`);
}
