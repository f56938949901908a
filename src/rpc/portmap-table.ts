import { fromUniversal, isIPv6, isLoopback, isWildcard, toUniversal } from "./address.ts";
import type { Caller } from "./handlers.ts";
import type { RpcbindMapping } from "./portmap-protocol.ts";
import { findRow } from "./registrar.ts";

/** Any local user may register, so the table is bounded. */
const MAX_ROWS = 4096;
const SUPERUSER = "superuser";

type Key = Omit<RpcbindMapping, "address" | "owner">;

/** A portmapper's registrations, and rpcbind's policy on who may change them. */
export class PortmapTable {
  rows: readonly RpcbindMapping[] = [];

  /** Adds rows of the portmapper's own. */
  addOwn(rows: readonly RpcbindMapping[]): void {
    for (const row of rows) this.#add({ ...row, owner: SUPERUSER });
  }

  /** Only callers on this machine may register, and not over another's row. */
  set(row: RpcbindMapping, caller: Caller): boolean {
    const owner = ownerOf(caller);
    if (owner === undefined) return false;
    if (/^(udp|tcp)6?$/.test(row.netid) && !fromUniversal(row.address)) return false;
    return this.#add({ ...row, owner });
  }

  /** Only its owner or the superuser may remove a row. An empty netid stands for all. */
  unset({ program, version, netid }: Key, caller: Caller): boolean {
    const owner = ownerOf(caller);
    const doomed = this.rows.filter((row: RpcbindMapping) =>
      row.program === program && row.version === version && (netid === "" || row.netid === netid)
    );
    if (owner === undefined) return false;
    if (owner !== SUPERUSER && doomed.some((row) => row.owner !== owner)) return false;
    this.rows = this.rows.filter((row: RpcbindMapping) => !doomed.includes(row));
    return true;
  }

  /** Falls back on another version, so that the server can tell the client which it has. */
  find(key: Key): RpcbindMapping | undefined {
    return findRow(this.rows, key) ??
      this.rows.findLast(({ program, netid }) => program === key.program && netid === key.netid);
  }

  #add(row: RpcbindMapping): boolean {
    const earlier = findRow(this.rows, row);
    if (earlier) return earlier.address === row.address;
    if (this.rows.length === MAX_ROWS) return false;
    this.rows = [...this.rows, row];
    return true;
  }
}

/** The address of `row` for a caller: in place of a wildcard, the host it says it has `called`. */
export function reachableAddress(row: RpcbindMapping, called: string, { remote }: Caller): string {
  const at = fromUniversal(row.address);
  if (!at || !isWildcard(at.host)) return row.address;
  const loopback = isIPv6(at.host) ? "::1" : "127.0.0.1";
  const given = fromUniversal(called)?.host;
  if (given && isIPv6(given) === isIPv6(at.host)) return toUniversal({ ...at, host: given });
  return !remote || isLoopback(remote.host) ? toUniversal({ ...at, host: loopback }) : row.address;
}

/** Undefined for a caller on another machine. */
function ownerOf({ transport, remote, peer }: Caller): string | undefined {
  if (peer) return peer.uid === 0 ? SUPERUSER : String(peer.uid);
  if (transport === "unix" || transport === "memory") return "unknown";
  if (!remote || !isLoopback(remote.host)) return undefined;
  return remote.port < 1024 ? SUPERUSER : "unknown";
}
