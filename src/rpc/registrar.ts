import { netidOf, toUniversal, type Transport } from "./address.ts";
import type { RpcBackend } from "./backend.ts";
import { connect } from "./connect.ts";
import { withDeadline } from "./deadline.ts";
import { causedBy, RpcError } from "./errors.ts";
import type { Endpoint } from "./listener.ts";
import { onEitherTransport } from "./port-lookup.ts";
import {
  PORTMAPPER_PORT,
  RPCBIND,
  type RpcbindClient,
  type RpcbindMapping,
} from "./portmap-protocol.ts";
import type { ProgramId } from "./program.ts";

const RPCBIND_SOCKET = "/var/run/rpcbind.sock";
const TIMEOUT = 5000;

/** What is registered, and where. */
interface Registration {
  readonly endpoints: readonly Endpoint[];
  readonly portmapperPort: number;
  readonly renewInterval: number;
  /** The programs that are served now. */
  programs(): readonly ProgramId[];
  onError(error: unknown): void;
}

type Change = (client: RpcbindClient, rows: RpcbindMapping[]) => Promise<void>;

/** Keeps the programs on one address registered with the portmapper, also after it restarts. */
export class Registrar {
  readonly #backend: RpcBackend;
  readonly #registration: Registration;
  /** Changes are made one after another, so that the last one asked for is the one that stays. */
  #previous: Promise<unknown> = Promise.resolve();
  #cancelRenewal: (() => void) | undefined;
  #stopped = false;

  constructor(backend: RpcBackend, registration: Registration) {
    this.#backend = backend;
    this.#registration = registration;
  }

  /** Registers every program, and from then on renews what the portmapper forgets. */
  async start(): Promise<void> {
    await this.add(this.#registration.programs());
    this.#renewLater(false);
  }

  /** Unregisters every program permanently. */
  stop(): Promise<void> {
    this.#stopped = true;
    this.#cancelRenewal?.();
    return this.remove(this.#registration.programs());
  }

  /** Registers programs in place of what a server that died may have left, as C servers do. */
  add(programs: readonly ProgramId[]): Promise<void> {
    return this.#change(programs, async (client, rows): Promise<void> => {
      for (const row of rows) {
        await client.call("unset", row);
        if (await client.call("set", row)) continue;
        // The server that is being replaced may have renewed just between the two calls.
        await client.call("unset", row);
        await set(client, row);
      }
    });
  }

  /** Unregisters programs, except those that another server has taken over since. */
  remove(programs: readonly ProgramId[]): Promise<void> {
    return this.#change(programs, async (client, rows): Promise<void> => {
      const table = await client.call("dump");
      for (const row of rows) {
        if (findRow(table, row)?.address === row.address) await client.call("unset", row);
      }
    });
  }

  /** An outage is reported once, not at each try. */
  #renewLater(isFailing: boolean): void {
    const { programs, renewInterval, onError } = this.#registration;
    if (this.#stopped || renewInterval === Infinity) return;
    const renew = (): Promise<void> =>
      this.#change(programs(), async (client, rows): Promise<void> => {
        const table = await client.call("dump");
        for (const row of rows) if (!findRow(table, row)) await set(client, row);
      }).then(() => this.#renewLater(false), (error: unknown): void => {
        if (!isFailing) onError(error);
        this.#renewLater(true);
      });
    this.#cancelRenewal = this.#backend.clock.setTimer(renew, renewInterval, false);
  }

  #change(programs: readonly ProgramId[], change: Change): Promise<void> {
    const { endpoints, portmapperPort } = this.#registration;
    const run = async (): Promise<void> => {
      if (programs.length === 0) return;
      let client: RpcbindClient | undefined;
      try {
        client = await connectLocally(this.#backend, portmapperPort);
        await change(client, rowsFor(programs, endpoints));
      } catch (error) {
        const named = error instanceof RpcError && error.code === "RPC_PMAPFAILURE";
        throw named ? error : causedBy("RPC_PMAPFAILURE", error);
      } finally {
        client?.close();
      }
    };
    return this.#previous = this.#previous.then(run, run);
  }
}

/** The rows of a portmapper's table for programs that are served at `endpoints`. */
export function rowsFor(
  programs: readonly ProgramId[],
  endpoints: readonly Endpoint[],
): RpcbindMapping[] {
  return programs.flatMap(({ number: program, version }: ProgramId) =>
    endpoints.map((at: Endpoint): RpcbindMapping => {
      const netid = netidOf(at.transport, at.host);
      return { program, version, netid, address: toUniversal(at), owner: "" };
    })
  );
}

/** The row for the same version of the same program on the same transport. */
export function findRow(
  table: readonly RpcbindMapping[],
  { program, version, netid }: Omit<RpcbindMapping, "address" | "owner">,
): RpcbindMapping | undefined {
  return table.find((row) =>
    row.program === program && row.version === version && row.netid === netid
  );
}

async function set(client: RpcbindClient, row: RpcbindMapping): Promise<void> {
  if (await client.call("set", row)) return;
  const what = `version ${row.version} of program ${row.program}`;
  throw new RpcError("RPC_PMAPFAILURE", `it refused ${what}, which another user may hold`);
}

async function connectLocally(backend: RpcBackend, port: number): Promise<RpcbindClient> {
  if (port === PORTMAPPER_PORT) {
    // On its own socket rpcbind can tell who registers, and lets no other user undo it.
    const local = connect(backend, RPCBIND, { path: RPCBIND_SOCKET, timeout: TIMEOUT });
    const client = await local.catch(() => undefined);
    if (client) return client;
  }
  const probe = async (transport: Transport, signal: AbortSignal): Promise<Transport> => {
    const client = await connect(backend, RPCBIND, { port, transport, signal });
    await client.ping({ signal }).finally(() => client.close());
    return transport;
  };
  const transport = await withDeadline(
    backend.clock,
    TIMEOUT,
    undefined,
    (signal: AbortSignal) => onEitherTransport(backend, "tcp", signal, probe),
  );
  return await connect(backend, RPCBIND, {
    port,
    transport,
    timeout: TIMEOUT,
    reservedPort: "try",
  });
}
