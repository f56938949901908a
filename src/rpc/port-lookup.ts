// Asks a portmapper, which may answer on only one transport: firewalls often pass just UDP.

import { hasCode } from "../sys/errors.ts";
import type { Address } from "../sys/net.ts";
import { isIPv6, netidOf, type Transport } from "./address.ts";
import type { RpcBackend } from "./backend.ts";
import type { RpcClient } from "./client-types.ts";
import { clientSettings, openClient, socketRoute } from "./client.ts";
import { causedBy, RpcError } from "./errors.ts";
import { askAddress, askPort, parseAddress, PORTMAP, RPCBIND } from "./portmap-protocol.ts";
import type { Procedures, Program, ProgramId } from "./program.ts";

/** How long to wait for the first transport before also trying the other. */
const FALLBACK_DELAY = 1000;
/** How long UDP is given once TCP is refused. Most likely nothing listens, and UDP may not say so. */
const UDP_TIMEOUT_AFTER_REFUSAL = 2000;

/**
 * The port of `program` on `transport`; else RPC_PROGNOTREGISTERED or RPC_PMAPFAILURE. `first` is
 * the transport to ask on first.
 */
export async function findPort(
  backend: RpcBackend,
  program: ProgramId,
  transport: Transport,
  portmapper: Address,
  signal: AbortSignal,
  { first = transport, retryInterval }: { first?: Transport; retryInterval?: number } = {},
): Promise<number> {
  const ask = async (over: Transport, signal: AbortSignal): Promise<number | undefined> => {
    const settings = clientSettings(backend, { transport: over, retryInterval, timeout: Infinity });
    const using = async <P extends Procedures, T>(
      protocol: Program<P>,
      question: (client: RpcClient<P>) => Promise<T>,
    ): Promise<T> => {
      const route = socketRoute(backend, portmapper, settings);
      const client = await openClient(backend, protocol, route, settings, signal);
      return await question(client).finally(() => client.close());
    };
    if (!isIPv6(portmapper.host)) {
      return await using(PORTMAP, (client) => askPort(client, program, transport, { signal }));
    }
    // Version 2 cannot describe IPv6, and version 3 answers for the transport it is asked on.
    const netid = netidOf(transport, portmapper.host);
    if (over === transport) {
      return (await using(RPCBIND, (client) => askAddress(client, program, netid, { signal })))
        ?.port;
    }
    const rows = (await using(RPCBIND, (client) => client.call("dump", undefined, { signal })))
      .filter((row) => row.program === program.number && row.netid === netid);
    const row = rows.find(({ version }) => version === program.version) ?? rows[0];
    return row && parseAddress(row.address).port;
  };
  const port = await onEitherTransport(backend, first, signal, ask).catch((error: unknown) => {
    throw error instanceof RpcError ? causedBy("RPC_PMAPFAILURE", error) : error;
  });
  if (port) return port;
  throw new RpcError("RPC_PROGNOTREGISTERED");
}

/**
 * Tries `ask` on `first`, and also on the other transport if that is refused or slow. The first
 * answer wins. If both fail, the error is that of `first`.
 */
export async function onEitherTransport<T>(
  { clock }: RpcBackend,
  first: Transport,
  signal: AbortSignal,
  ask: (transport: Transport, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const done = new AbortController(), abort = (): void => done.abort(signal.reason);
  const other = first === "tcp" ? "udp" : "tcp";
  let cancel = (): void => {};
  signal.throwIfAborted();
  signal.addEventListener("abort", abort);
  try {
    return await new Promise<T>((resolve, reject): void => {
      let second: Promise<void> | undefined;
      const startSecond = () => second ??= ask(other, done.signal).then(resolve, (): void => {});
      cancel = clock.setTimer(startSecond, FALLBACK_DELAY, false);
      ask(first, done.signal).then(resolve, (error: unknown): void => {
        if (!isRefusal(error)) return reject(error);
        cancel();
        cancel = clock.setTimer(() => reject(error), UDP_TIMEOUT_AFTER_REFUSAL, true);
        startSecond().then(() => reject(error));
      });
    });
  } finally {
    cancel();
    done.abort();
    signal.removeEventListener("abort", abort);
  }
}

/** A firewall that rejects one transport gives any of these. */
function isRefusal(error: unknown): boolean {
  return error instanceof RpcError && hasCode(error.cause, "ECONNREFUSED", "EHOSTUNREACH");
}
