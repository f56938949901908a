// The procedures that answer from a server's maps.

import { type CallContext, type Caller, type Handlers, NO_REPLY } from "../rpc/handlers.ts";
import type { Maps, StoredMap } from "./map-store.ts";
import { type MapRequest, type Reply, Status, type YpProcedures } from "./protocol.ts";
import type { RowReply } from "./row-codec.ts";

/** Only root can send from the ports below this one. */
const RESERVED_PORTS = 1024;

/** Whether a call came from a port that only root can use. */
export function isPrivileged({ remote }: Caller): boolean {
  return (remote?.port ?? Infinity) < RESERVED_PORTS;
}

/** The procedures that read the `maps` of `domain`. Other hosts get what ypserv gives them. */
export function readHandlers(
  domain: string,
  current: { readonly maps: Maps },
  allows: (caller: Caller) => boolean,
): Handlers<YpProcedures> {
  /** The map, or the status that denies it. */
  const find = (request: MapRequest, call: CallContext): StoredMap | number => {
    if (!allows(call)) return Status.NOMAP;
    if (request.map === "" || request.key === "") return Status.BADARGS;
    if (request.domain !== domain) return Status.NODOM;
    const map = current.maps.get(request.map);
    return map === undefined || (map.isProtected && !isPrivileged(call)) ? Status.NOMAP : map;
  };
  const answer = <T>(none: T, read: (map: StoredMap, key: string) => T | undefined) => {
    return (request: MapRequest, call: CallContext): Reply<T> => {
      const map = find(request, call);
      if (typeof map === "number") return { status: map, value: none };
      const value = read(map, request.key!);
      return { status: value === undefined ? Status.NOKEY : Status.TRUE, value: value ?? none };
    };
  };
  return {
    domain: (asked: string, call: CallContext): boolean => asked === domain && allows(call),
    domainNonack: (asked: string, call: CallContext): true | typeof NO_REPLY =>
      (asked === domain && allows(call)) || NO_REPLY,
    match: answer("", (map: StoredMap, key: string) => map.rows.get(key) ?? metadataOf(map, key)),
    master: answer("", (map: StoredMap) => map.master),
    order: answer(0, (map: StoredMap) => map.order),
    first(request: MapRequest, call: CallContext): RowReply {
      const map = find(request, call);
      if (typeof map === "number") return noRow(map);
      return map.rows.keys.length === 0 ? noRow(Status.NOKEY) : rowAt(map, 0);
    },
    next(request: MapRequest, call: CallContext): RowReply {
      const map = find(request, call);
      if (typeof map === "number") return noRow(map);
      const position = map.rows.positionOf(request.key!);
      const next = position === undefined ? map.removed?.get(request.key!) : position + 1;
      return next === undefined ? noRow(Status.NOKEY) : rowAt(map, next);
    },
    *all(request: MapRequest, call: CallContext): Generator<RowReply> {
      const map = find(request, call);
      if (typeof map === "number") return yield noRow(map);
      // The last is NOMORE, which some clients wait for.
      for (let at = 0; at <= map.rows.keys.length; at++) yield rowAt(map, at);
    },
    maps(request: Pick<MapRequest, "domain">, call: CallContext): Reply<string[]> {
      if (!allows(call)) return { status: Status.NOMAP, value: [] };
      if (request.domain !== domain) return { status: Status.NODOM, value: [] };
      return { status: Status.TRUE, value: [...current.maps.keys()] };
    },
  };
}

function metadataOf(map: StoredMap, key: string): string | undefined {
  if (key === "YP_LAST_MODIFIED") return String(map.order);
  if (key === "YP_MASTER_NAME") return map.master;
  // ypxfr asks for YP_SECURE to protect its own copy.
  return map.rows.metadata.get(key) ?? (key === "YP_SECURE" && map.isProtected ? "" : undefined);
}

function rowAt({ rows: { keys, values } }: StoredMap, position: number): RowReply {
  if (position === keys.length) return noRow(Status.NOMORE);
  return { status: Status.TRUE, key: keys[position], value: values[position] };
}

function noRow(status: number): RowReply {
  return { status, key: "", value: "" };
}
