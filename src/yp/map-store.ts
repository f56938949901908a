// Maps as a server holds them, and the procedures that answer from them.

import { type CallContext, type Caller, type Handlers, NO_REPLY } from "../rpc/handlers.ts";
import { checkArgument } from "./arguments.ts";
import { isMetaKey, type MapRequest, type Reply, Status, type YpProcedures } from "./protocol.ts";
import type { RowReply } from "./row-codec.ts";

/** Only root can send from the ports below this one. */
const RESERVED_PORTS = 1024;
/** The maps that hold passwords' hashes on Linux, Solaris and the BSDs. */
const SECRET_NAME = /shadow|\.adjunct|^master\.passwd/i;

/** What a served map is made from. */
export interface MapSource {
  readonly name: string;
  readonly rows: Iterable<readonly [string, string]>;
  /** When it last changed, in seconds since 1970. */
  readonly order: number;
}

/** A map as it is served: its rows in order, and its `YP_` metadata separately. */
export class StoredMap {
  readonly keys: string[] = [];
  readonly values: string[] = [];
  readonly order: number;
  readonly master: string;
  /** Whether only callers on a reserved port may read it. */
  readonly isProtected: boolean;
  readonly #positions = new Map<string, number>();
  readonly #metadata = new Map<string, string>();

  constructor({ name, rows, order }: MapSource, master: string, protect: boolean) {
    checkArgument("map", name, { map: name });
    this.#metadata.set("YP_MASTER_NAME", master).set("YP_LAST_MODIFIED", String(order));
    for (const [key, value] of rows) {
      checkArgument("key", key, { map: name, key });
      if (isMetaKey(key)) this.#metadata.set(key, value);
      else this.#add(key, value);
    }
    this.order = Number(this.#metadata.get("YP_LAST_MODIFIED")) >>> 0;
    this.master = this.#metadata.get("YP_MASTER_NAME")!;
    this.isProtected = protect || SECRET_NAME.test(name) || this.#metadata.has("YP_SECURE");
  }

  /** Where `key` is in `keys`. */
  positionOf(key: string): number | undefined {
    return this.#positions.get(key);
  }

  /** The value of a row or a metadata key. */
  get(key: string): string | undefined {
    const position = this.#positions.get(key);
    return position === undefined ? this.#metadata.get(key) : this.values[position];
  }

  #add(key: string, value: string): void {
    const position = this.#positions.get(key) ?? this.keys.length;
    this.#positions.set(key, position);
    this.keys[position] = key;
    this.values[position] = value;
  }
}

/** The procedures of a server that has `maps` in `domain`. Other hosts get what ypserv gives them. */
export function handlersFor(
  domain: string,
  maps: ReadonlyMap<string, StoredMap>,
  allows: (caller: Caller) => boolean,
): Handlers<YpProcedures> {
  /** The map, or the status that denies it. */
  const find = (request: MapRequest, call: CallContext): StoredMap | number => {
    if (!allows(call)) return Status.NOMAP;
    if (request.map === "" || request.key === "") return Status.BADARGS;
    if (request.domain !== domain) return Status.NODOM;
    const map = maps.get(request.map), reserved = (call.remote?.port ?? Infinity) < RESERVED_PORTS;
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
    domain: (asked: string, call: CallContext): boolean => asked === domain && allows(call),
    domainNonack: (asked: string, call: CallContext): true | typeof NO_REPLY =>
      (asked === domain && allows(call)) || NO_REPLY,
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
    maps(request: Pick<MapRequest, "domain">, call: CallContext): Reply<string[]> {
      if (!allows(call)) return { status: Status.NOMAP, value: [] };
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
