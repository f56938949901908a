import type { PathLike } from "../sys/path.ts";
import type { NetgroupMember, NetgroupRecord } from "./netgroup.ts";
import type { GroupRecord, HostRecord, UserRecord } from "./records.ts";

/** Options of a `YpClient`. */
export interface YpClientOptions {
  /** The domain of calls that name none. Default: the kernel's, or else /etc/defaultdomain. */
  readonly domain?: string;
  /**
   * The servers to use, in order of preference: `host`, `host:port` or `[IPv6]:port`. A port is
   * used for both UDP and TCP; without one the host's portmapper is asked. Default: what ypbind's
   * binding file, ypbind and /etc/yp.conf (or else /run/netconfig/yp.conf) say.
   *
   * If one has not answered in half a second, the next is tried too. The first to confirm the
   * domain wins.
   */
  readonly servers?: readonly string[];
  /**
   * The deadline of each call, binding and retries included, in milliseconds. Default 10,000. A
   * server that is silent for a third of it is replaced. A call fails sooner when every server has
   * failed, or one has failed twice.
   */
  readonly timeout?: number;
  /**
   * Whether to send from a port below 1024, as protected maps such as shadow demand. By default one
   * is tried only after a server has denied having a map. With `true`, a lack of privilege is a
   * `YpAccessError`.
   */
  readonly reservedPort?: boolean;
  /** Nicknames and their maps; `{}` for none. Default: /var/yp/nicknames, or the usual eight. */
  readonly nicknames?: Readonly<Record<string, string>>;
  /** As a last resort, broadcast for a server: on every connected network, or to these addresses. */
  readonly broadcast?: boolean | readonly string[];
}

/** Options of every call. */
export interface YpCallOptions {
  /** Default: the client's domain. */
  readonly domain?: string;
  /** The deadline in milliseconds. Default: the client's. */
  readonly timeout?: number;
  /** Ends the call with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** How keys and values are given: as strings that lose no byte (see `decodeName`), or as bytes. */
export type YpEncoding = "string" | "bytes";

/** A key or value in an encoding. */
export type YpData<Encoding extends YpEncoding> = Encoding extends "bytes" ? Uint8Array : string;

/** A key and its value. */
export type YpRow<Encoding extends YpEncoding = "string"> = [
  key: YpData<Encoding>,
  value: YpData<Encoding>,
];

/** Options of the calls that read a map. */
export interface YpReadOptions<Encoding extends YpEncoding = YpEncoding> extends YpCallOptions {
  /** Default `"string"`. */
  readonly encoding?: Encoding;
}

/** Options of `matchMany`, in which `timeout` holds for each key. */
export interface YpMatchManyOptions<Encoding extends YpEncoding = YpEncoding>
  extends YpReadOptions<Encoding> {
  /** How many keys are asked for at a time. Default 64. */
  readonly window?: number;
}

/** The server that a domain is bound to. */
export interface YpBinding {
  /** The domain. */
  readonly domain: string;
  /** The server's address. */
  readonly host: string;
  /** Its UDP port. */
  readonly port: number;
  /** What named it. */
  readonly source: "servers" | "binding file" | "ypbind" | "yp.conf" | "broadcast";
}

/** The rows of a map as they arrive, to be gone through once. `break` ends the transfer. */
export interface YpRows<Row> extends AsyncIterableIterator<Row, undefined>, AsyncDisposable {
  /** Ends the transfer, as `break` does. */
  return(): Promise<IteratorResult<Row, undefined>>;
  /** The rows that are left, in arrays as they arrive, which is faster than one by one. */
  batches(): AsyncIterableIterator<Row[], undefined>;
}

/**
 * A client of NIS domains. It binds on first use, and again when a server fails. While idle it
 * keeps no process alive. Maps may be named by nickname. Calls fail with a `YpError`.
 *
 * Where keys and values end in a NUL, as in some mail maps, it is added and removed for you, so a
 * missing key costs two requests. Only `match` sees keys that start with `YP_`. Calls use UDP, and
 * TCP for a value too long for a datagram or while calls are frequent.
 */
export interface YpClientApi extends AsyncDisposable, Disposable {
  /** The domain of calls that name none. Throws `YpNoDomainError` if there is none. */
  defaultDomain(): string;
  /** Finds a server now, unless one is bound already, and tells which. */
  bind(options?: YpCallOptions): Promise<YpBinding>;
  /** Forgets the domain's server, so that the next call binds afresh. Calls under way go on. */
  unbind(domain?: string): void;
  /** The value of `key`. Rejects with `YpKeyError` if the map has none. */
  match<Encoding extends YpEncoding = "string">(
    map: string,
    key: string | Uint8Array,
    options?: YpReadOptions<Encoding>,
  ): Promise<YpData<Encoding>>;
  /** The values of those `keys` that the map has, in their order, asked for many at a time. */
  matchMany<Encoding extends YpEncoding = "string">(
    map: string,
    keys: Iterable<string | Uint8Array>,
    options?: YpMatchManyOptions<Encoding>,
  ): Promise<Map<string, YpData<Encoding>>>;
  /** The first row in the server's order, or `null` if the map is empty. */
  first<Encoding extends YpEncoding = "string">(
    map: string,
    options?: YpReadOptions<Encoding>,
  ): Promise<YpRow<Encoding> | null>;
  /** The row after that of `key`, or `null` at the end. */
  next<Encoding extends YpEncoding = "string">(
    map: string,
    key: string | Uint8Array,
    options?: YpReadOptions<Encoding>,
  ): Promise<YpRow<Encoding> | null>;
  /**
   * Every row, streamed from one TCP request. `timeout` bounds the wait for the first rows and each
   * silence after them. A transfer that is cut short ends in a `YpRpcError`.
   */
  all<Encoding extends YpEncoding = "string">(
    map: string,
    options?: YpReadOptions<Encoding>,
  ): YpRows<YpRow<Encoding>>;
  /** The whole map in memory. Its keys are strings in either encoding. */
  toMap<Encoding extends YpEncoding = "string">(
    map: string,
    options?: YpReadOptions<Encoding>,
  ): Promise<Map<string, YpData<Encoding>>>;
  /** The map's order number: usually when it was built, in seconds since 1970. */
  order(map: string, options?: YpCallOptions): Promise<number>;
  /** The name of the map's master server. */
  master(map: string, options?: YpCallOptions): Promise<string>;
  /** The names of the domain's maps. */
  maps(options?: YpCallOptions): Promise<string[]>;
  /** The user with this name, or this uid if it is a number; `undefined` if there is none. */
  user(nameOrUid: string | number, options?: YpCallOptions): Promise<UserRecord | undefined>;
  /** The group with this name, or this gid if it is a number; `undefined` if there is none. */
  group(nameOrGid: string | number, options?: YpCallOptions): Promise<GroupRecord | undefined>;
  /**
   * The host with this name or address; `undefined` if there is none. An IPv6 address is tried as
   * given, short and in full.
   */
  host(nameOrAddress: string, options?: YpCallOptions): Promise<HostRecord | undefined>;
  /**
   * The netgroup with all that is nested in it; `undefined` if there is none. `timeout` holds for
   * each nested group. A malformed group gives the members that glibc finds. Unlike glibc, this and
   * `inNetgroup` accept commas between members, and `#` comments.
   */
  netgroup(name: string, options?: YpCallOptions): Promise<NetgroupRecord | undefined>;
  /** Whether a triple of the netgroup covers `member`, whose missing parts match anything. */
  inNetgroup(name: string, member: NetgroupMember, options?: YpCallOptions): Promise<boolean>;
  /** Closes its sockets. Calls under way, and later ones, fail with a `YpRpcError`. */
  close(): void;
}

/** Options of `userInfo` and `groupInfo`. */
export interface AccountOptions extends YpCallOptions {
  /** The client that asks NIS. Default: that of the top-level functions. */
  readonly client?: YpClientApi;
}

/** Makes clients. */
export interface YpClientConstructor {
  /** A new client. It does no I/O until its first call. */
  new (options?: YpClientOptions): YpClientApi;
  /** What all its clients inherit from. */
  readonly prototype: YpClientApi;
}

/** The rows of a map: an object, a `Map`, or any other pairs of key and value. */
export type YpMapData =
  | Readonly<Record<string, string | Uint8Array>>
  | Iterable<readonly [key: string | Uint8Array, value: string | Uint8Array]>;

/** Options of `serveYp`, which needs `maps`, `directory` or both, or else `follow`. */
export interface ServeYpOptions {
  /** The domain to serve. */
  readonly domain: string;
  /** Maps by their full names, such as `passwd.byname`. They are copied at the start. */
  readonly maps?: Readonly<Record<string, YpMapData>>;
  /**
   * A directory of text files, read again when they change. Those that Debian's NIS Makefile knows, such as
   * `passwd`, `hosts` or `services`, make their usual maps; any other is in the form of makedbm's
   * input, and makes the map of its name. Copies of sources are skipped; on an address other than
   * loopback, so are other files that are not world-readable. With `follow`, it keeps the copy.
   */
  readonly directory?: PathLike;
  /**
   * Reload when a file in `directory`, or the target of a link there, changes. Default true. A
   * transfer keeps the rows that it began with, and a changed map gets a higher order number.
   *
   * A new file, a removal, and a loss of keys by writing in place wait for half a second of quiet.
   * A file keeps its old maps while it looks half-written:
   *
   * - It is new, has lost a key or does not end its last line, and a process has it open for
   *   writing. That is seen on Linux, for processes of the same user or by root.
   * - It has become empty.
   * - Its last line is new, has no line end, and looks cut. End the line to have it served.
   */
  readonly watch?: boolean;
  /**
   * Be a replica of this server: `host`, `host:port` or `[IPv6]:port`. It takes over the maps'
   * order numbers, masters and protection. It drops the maps that the master drops, unless that has
   * none left. Of `directory`, only `securenets` and the copy are read.
   */
  readonly follow?: string;
  /** With `follow`, the milliseconds between two checks for new maps. Default 15,000. */
  readonly pollInterval?: number;
  /** Takes a line for each reload, and for each warning or error that is new since the start. */
  readonly log?: (message: string) => void;
  /** The names of files in `directory` to serve although they would be skipped. */
  readonly include?: readonly string[];
  /**
   * Answer only these addresses and CIDR ranges, such as `"192.0.2.0/24"`. Default: those in the
   * directory's file `securenets`, or without one all. As with ypserv, other hosts are told that
   * there is no such domain or map. Unlike ypserv, the server answers their pings.
   */
  readonly allow?: readonly string[];
  /** Leave out the directory's users and groups with lower ids, as MINUID does. Default 0. */
  readonly minId?: number;
  /** The address to listen on. Default 127.0.0.1. */
  readonly host?: string;
  /** The port, for both UDP and TCP. Default: any free one. */
  readonly port?: number;
  /** Register with this machine's rpcbind until closed. Default false. */
  readonly register?: boolean;
  /**
   * Run a portmapper on port 111 too, and register with that, so that clients find the server on a
   * machine with no rpcbind. It takes the privilege to bind that port. Default false. It also
   * listens on /run/rpcbind.sock, if allowed.
   */
  readonly portmapper?: boolean;
  /** The master server that the maps name. Default: this machine's name. */
  readonly master?: string;
  /** Maps to serve only to reserved ports, besides shadow and its like. */
  readonly protect?: readonly string[];
}

/** A running NIS server. It keeps the process alive until it is closed. */
export interface YpServer extends AsyncDisposable {
  /** The domain it serves. */
  readonly domain: string;
  /** The address it listens on. */
  readonly host: string;
  /** Its port, for both UDP and TCP. */
  readonly port: number;
  /** `host:port`, as the `servers` of a client on this machine takes it. */
  readonly address: string;
  /** The names of the maps that it has now. */
  readonly maps: readonly string[];
  /**
   * What the last reload skipped or found faulty, and probable mistakes, as `FILE[:LINE]: why`. It
   * has at most 20 warnings for each file.
   */
  readonly warnings: readonly string[];
  /**
   * Reads the directory again, or asks the server that it follows. If a file or a transfer is faulty,
   * its old maps are kept, the other maps are updated, and this rejects with the first error.
   */
  reload(): Promise<void>;
  /** Resolves once it has been closed. */
  readonly closed: Promise<void>;
  /** Unregisters and stops. */
  close(): Promise<void>;
}
