// The two protocols of program 100000 (RFC 1833): version 2 knows ports, version 3 addresses.

import type { Address } from "../sys/net.ts";
import { oneOf } from "../sys/validate.ts";
import { fromUniversal, type Transport, TRANSPORTS } from "./address.ts";
import type { CallOptions, RpcClient } from "./client-types.ts";
import { RpcError } from "./errors.ts";
import { defineProgram, type ProgramId } from "./program.ts";
import * as xdr from "./xdr.ts";

export const PORTMAPPER_PORT = 111;
export const PROTOCOL_NUMBERS: Readonly<Record<Transport, number>> = { tcp: 6, udp: 17 };

const { uint, bool } = xdr;
const text = xdr.string(1024);
const mapping = xdr.struct({ program: uint, version: uint, protocol: uint, port: uint });
const binding = xdr.struct({
  program: uint,
  version: uint,
  netid: text,
  address: text,
  owner: text,
});
const forwarded = xdr.struct({ program: uint, version: uint, procedure: uint, args: xdr.opaque() });

export const PORTMAP = defineProgram({
  number: 100_000,
  version: 2,
  procedures: {
    set: { number: 1, args: mapping, result: bool },
    unset: { number: 2, args: mapping, result: bool },
    getPort: { number: 3, args: mapping, result: uint },
    dump: { number: 4, args: xdr.void, result: xdr.list(mapping) },
    callIt: {
      number: 5,
      args: forwarded,
      result: xdr.struct({ port: uint, result: xdr.opaque() }),
    },
  },
});

export const RPCBIND = defineProgram({
  number: 100_000,
  version: 3,
  procedures: {
    set: { number: 1, args: binding, result: bool },
    unset: { number: 2, args: binding, result: bool },
    getAddress: { number: 3, args: binding, result: text },
    dump: { number: 4, args: xdr.void, result: xdr.list(binding) },
    callIt: {
      number: 5,
      args: forwarded,
      result: xdr.struct({ address: text, result: xdr.opaque() }),
    },
  },
});

type PortmapClient = RpcClient<typeof PORTMAP.procedures>;
export type RpcbindClient = RpcClient<typeof RPCBIND.procedures>;

export function protocolNumber(transport: Transport): number {
  return PROTOCOL_NUMBERS[oneOf("transport", transport, TRANSPORTS)];
}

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

export async function askAddress(
  client: RpcbindClient,
  { number: program, version }: ProgramId,
  netid: string,
  options?: CallOptions,
): Promise<Address | undefined> {
  const question = { program, version, netid, address: "", owner: "" };
  const answer = await client.call("getAddress", question, options);
  return answer === "" ? undefined : parseAddress(answer);
}

/** The address in a reply of rpcbind's. */
export function parseAddress(universal: string): Address {
  const address = fromUniversal(universal);
  if (address) return address;
  throw new RpcError("RPC_CANTDECODERES", `${JSON.stringify(universal)} is not an address`);
}
