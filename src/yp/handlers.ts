import { type CallContext, type Handlers, NO_REPLY } from "../rpc/handlers.ts";
import { Status } from "./codes.ts";
import type { StoredMap } from "./map-store.ts";
import type { MapRequest, Reply, YpProcedures } from "./protocol.ts";
import type { RowReply } from "./row-codec.ts";

/** Only root can send from the ports below this one. */
const FIRST_FREE_PORT = 1024;

/** The procedures of a server that has `maps` in `domain`. */
export function handlersFor(
  domain: string,
  maps: ReadonlyMap<string, StoredMap>,
): Handlers<YpProcedures> {
  /** The map, or the status that denies it. */
  const find = (request: MapRequest, { remote }: CallContext): StoredMap | number => {
    if (request.map === "" || request.key === "") return Status.BADARGS;
    if (request.domain !== domain) return Status.NODOM;
    const map = maps.get(request.map), reserved = (remote?.port ?? Infinity) < FIRST_FREE_PORT;
    return map === undefined || (map.isProtected && !reserved) ? Status.NOMAP : map;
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
    domain: (asked: string): boolean => asked === domain,
    domainNonack: (asked: string): true | typeof NO_REPLY => asked === domain || NO_REPLY,
    match: answer("", (map: StoredMap, key: string) => map.get(key)),
    master: answer("", (map: StoredMap) => map.master),
    order: answer(0, (map: StoredMap) => map.order),
    first(request: MapRequest, call: CallContext): RowReply {
      const map = find(request, call);
      if (typeof map === "number") return noRow(map);
      return map.keys.length === 0 ? noRow(Status.NOKEY) : rowAt(map, 0);
    },
    next(request: MapRequest, call: CallContext): RowReply {
      const map = find(request, call);
      if (typeof map === "number") return noRow(map);
      const position = map.positionOf(request.key!);
      return position === undefined ? noRow(Status.NOKEY) : rowAt(map, position + 1);
    },
    *all(request: MapRequest, call: CallContext): Generator<RowReply> {
      const map = find(request, call);
      if (typeof map === "number") return yield noRow(map);
      // The last is NOMORE, which some clients wait for.
      for (let position = 0; position <= map.keys.length; position++) yield rowAt(map, position);
    },
    maps(request: Pick<MapRequest, "domain">): Reply<string[]> {
      if (request.domain !== domain) return { status: Status.NODOM, value: [] };
      return { status: Status.TRUE, value: [...maps.keys()] };
    },
  };
}

function rowAt({ keys, values }: StoredMap, position: number): RowReply {
  if (position === keys.length) return noRow(Status.NOMORE);
  return { status: Status.TRUE, key: keys[position], value: values[position] };
}

function noRow(status: number): RowReply {
  return { status, key: "", value: "" };
}
