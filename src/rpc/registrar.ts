import type { Address } from "../sys/net.ts";
import { netidOf, toUniversal, type Transport } from "./address.ts";
import { clientSettings, openClient } from "./client.ts";
import { connect, streamRoute } from "./connect.ts";
import { causedBy, RpcError } from "./errors.ts";
import { type RpcHost, withDeadline } from "./host.ts";
import { PORTMAPPER_PORT, RPCBIND, type RpcbindClient } from "./portmap-protocol.ts";
import type { ProgramId } from "./program.ts";

const RPCBIND_SOCKET = "/var/run/rpcbind.sock";
const TIMEOUT = 5000;

/** Keeps this host's portmapper told of the programs on one address. */
export class Registrar {
  readonly #host: RpcHost;
  readonly #address: Address;
  readonly #transports: readonly Transport[];
  readonly #port: number;
  /** Changes are made one after another, so that the last one asked for is the one that stays. */
  #previous: Promise<unknown> = Promise.resolve();

  constructor(host: RpcHost, address: Address, transports: readonly Transport[], port: number) {
    this.#host = host;
    this.#address = address;
    this.#transports = transports;
    this.#port = port;
  }

  /** Registers programs in place of what a server that died may have left, as C servers do. */
  add(programs: readonly ProgramId[]): Promise<void> {
    return this.#change(programs, async (table, program, transport, address): Promise<void> => {
      await table.unset(program, transport, address);
      if (await table.set(program, transport, address)) return;
      const what = `version ${program.version} of program ${program.number}`;
      throw new RpcError("RPC_PMAPFAILURE", `it refused ${what}, which another user may hold`);
    });
  }

  /** Unregisters programs, but for those that another server has taken over since. */
  remove(programs: readonly ProgramId[]): Promise<void> {
    return this.#change(programs, async (table, program, transport, address): Promise<void> => {
      if (await table.has(program, transport, address)) {
        await table.unset(program, transport, address);
      }
    });
  }

  #change(programs: readonly ProgramId[], step: Step<void>): Promise<void> {
    const { host, port } = this.#address;
    // A socket on :: takes IPv4 calls too.
    const addresses = host === "::" ? [this.#address, { host: "0.0.0.0", port }] : [this.#address];
    const run = async (): Promise<void> => {
      if (programs.length === 0) return;
      let table: Table | undefined;
      try {
        table = await openTable(this.#host, this.#port);
        for (const program of programs) {
          for (const transport of this.#transports) {
            for (const address of addresses) await step(table, program, transport, address);
          }
        }
      } catch (error) {
        const named = error instanceof RpcError && error.code === "RPC_PMAPFAILURE";
        throw named ? error : causedBy("RPC_PMAPFAILURE", error);
      } finally {
        table?.close();
      }
    };
    return this.#previous = this.#previous.then(run, run);
  }
}

type Entry = [program: ProgramId, transport: Transport, address: Address];
type Step<T> = (table: Table, ...entry: Entry) => Promise<T>;

interface Table {
  set(...entry: Entry): Promise<boolean>;
  unset(...entry: Entry): Promise<unknown>;
  has(...entry: Entry): Promise<boolean>;
  close(): void;
}

async function openTable(host: RpcHost, port: number): Promise<Table> {
  const client = (port === PORTMAPPER_PORT ? await overUnixSocket(host) : undefined) ??
    await connect(host, RPCBIND, { port, timeout: TIMEOUT, reservedPort: "try" });
  const binding = (...[{ number: program, version }, transport, address]: Entry) => {
    const netid = netidOf(transport, address.host);
    return { program, version, netid, address: toUniversal(address), owner: "" };
  };
  return {
    set: (...entry: Entry) => client.call("set", binding(...entry)),
    unset: (...entry: Entry) => client.call("unset", binding(...entry)),
    async has(...entry: Entry): Promise<boolean> {
      const ours = binding(...entry);
      return (await client.call("dump")).some(({ program, version, netid, address }) =>
        program === ours.program && version === ours.version && netid === ours.netid &&
        address === ours.address
      );
    },
    close: (): void => client.close(),
  };
}

/** rpcbind's own socket, where it can tell who registers, and lets no other user undo it. */
async function overUnixSocket(host: RpcHost): Promise<RpcbindClient | undefined> {
  const settings = clientSettings(host, { timeout: TIMEOUT });
  return await withDeadline(host.clock, TIMEOUT, undefined, async (signal: AbortSignal) => {
    const stream = await host.net.connectUnix?.(RPCBIND_SOCKET, signal).catch(() => undefined);
    return stream &&
      await openClient(host, RPCBIND, streamRoute(stream, settings), settings, signal);
  });
}
