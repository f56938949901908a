/**
 * NIS (YP): a client, user and group look-ups, and an embedded server.
 *
 * @module
 */

import { backendOf, perBackend } from "../runtime/binding.ts";
import { withNetwork } from "../runtime/with-network.ts";
import type {
  AccountOptions,
  ServeYpOptions,
  YpBinding,
  YpCallOptions,
  YpClientApi,
  YpClientConstructor,
  YpClientOptions,
  YpData,
  YpEncoding,
  YpMatchManyOptions,
  YpReadOptions,
  YpRow,
  YpRows,
  YpServer,
} from "../src/yp/api.ts";
import { copyServeOptions } from "../src/yp/arguments.ts";
import { Client } from "../src/yp/client.ts";
import type { NetgroupMember, NetgroupRecord } from "../src/yp/netgroup.ts";
import type { GroupRecord, HostRecord, UserRecord } from "../src/yp/records.ts";

export { SysError, UnsupportedError } from "../src/sys/errors.ts";

export * from "../src/yp/errors.ts";
export { parseGroupLine, parseHostsLine, parsePasswdLine } from "../src/yp/records.ts";
export type * from "../src/yp/api.ts";
export type { GroupRecord, HostRecord, NetgroupMember, NetgroupRecord, UserRecord };

/** A client of NIS domains. */
export type YpClient = YpClientApi;

/**
 * Makes a client of NIS domains. It sends nothing until its first call.
 *
 * @throws {YpBadArgumentsError} If a server is not `host`, `host:port` or `[IPv6]:port`.
 * @example
 * ```ts
 * import { serveYp, YpClient } from "underfoot/yp";
 *
 * await using server = await serveYp({ domain: "demo", maps: { phones: { ada: "1815" } } });
 * await using yp = new YpClient({ domain: "demo", servers: [server.address] });
 * console.log(await yp.match("phones", "ada")); // => 1815
 * ```
 */
export const YpClient: YpClientConstructor = class extends Client {
  /** Nothing is sent until the first call. */
  constructor(options?: YpClientOptions) {
    super(networkOf(new.target), options);
  }
};

let accounts: typeof import("../src/yp/accounts.ts") | undefined;

const networkOf = /* @__PURE__ */ perBackend(withNetwork);
/** The client that the top-level functions share. */
const clientOf = /* @__PURE__ */ perBackend((backend) => new Client(withNetwork(backend)));

/**
 * The machine's NIS domain.
 *
 * @throws {YpNoDomainError} If it has none.
 * @example
 * ```ts nis
 * import { ypDefaultDomain } from "underfoot/yp";
 *
 * console.log(ypDefaultDomain()); // => lab.test
 * ```
 */
export function ypDefaultDomain(this: unknown): string {
  return clientOf(this).defaultDomain();
}

/**
 * Finds a server for the domain, unless one is bound already, and tells which.
 *
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypBind } from "underfoot/yp";
 *
 * const { host, source } = await ypBind();
 * console.log(`${host}, from the ${source}`); // => 127.0.0.1, from the binding file
 * ```
 */
export function ypBind(this: unknown, options?: YpCallOptions): Promise<YpBinding> {
  return clientOf(this).bind(options);
}

/**
 * Forgets the domain's server, so that the next call binds afresh.
 *
 * @example
 * ```ts nis
 * import { ypBind, ypUnbind } from "underfoot/yp";
 *
 * ypUnbind();
 * console.log((await ypBind()).host); // => 127.0.0.1
 * ```
 */
export function ypUnbind(this: unknown, domain?: string): void {
  return clientOf(this).unbind(domain);
}

/**
 * The value of `key` in a NIS map.
 *
 * @throws {YpKeyError} If there is no such key.
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypMatch } from "underfoot/yp";
 *
 * console.log(await ypMatch("group", "staff")); // => staff:x:100:user0,user1
 * ```
 */
export function ypMatch<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  key: string | Uint8Array,
  options?: YpReadOptions<Encoding>,
): Promise<YpData<Encoding>> {
  return clientOf(this).match(map, key, options);
}

/**
 * The values of those `keys` that a NIS map has, in their order, asked for many at a time.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypMatchMany } from "underfoot/yp";
 *
 * const found = await ypMatchMany("passwd", ["user1", "nobody", "user0"]);
 * console.log([...found.keys()].join()); // => user1,user0
 * ```
 */
export function ypMatchMany<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  keys: Iterable<string | Uint8Array>,
  options?: YpMatchManyOptions<Encoding>,
): Promise<Map<string, YpData<Encoding>>> {
  return clientOf(this).matchMany(map, keys, options);
}

/**
 * The first row of a NIS map, or `null` if it is empty.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypFirst } from "underfoot/yp";
 *
 * console.log((await ypFirst("ypservers"))?.[0]); // => localhost
 * ```
 */
export function ypFirst<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  options?: YpReadOptions<Encoding>,
): Promise<YpRow<Encoding> | null> {
  return clientOf(this).first(map, options);
}

/**
 * The row of a NIS map after that of `key`, or `null` at the end.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypFirst, ypNext } from "underfoot/yp";
 *
 * for (let row = await ypFirst("group"); row; row = await ypNext("group", row[0])) {
 *   console.log(row[1]);
 * }
 * ```
 */
export function ypNext<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  key: string | Uint8Array,
  options?: YpReadOptions<Encoding>,
): Promise<YpRow<Encoding> | null> {
  return clientOf(this).next(map, key, options);
}

/**
 * Every row of a NIS map, streamed.
 *
 * @throws {YpRpcError} While iterating, if the transfer is cut short.
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypAll } from "underfoot/yp";
 *
 * for await (const [name, line] of ypAll("group")) console.log(name, line);
 * ```
 */
export function ypAll<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  options?: YpReadOptions<Encoding>,
): YpRows<YpRow<Encoding>> {
  return clientOf(this).all(map, options);
}

/**
 * A whole NIS map in memory.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypToMap } from "underfoot/yp";
 *
 * console.log((await ypToMap("group")).get("vacant")); // => vacant:x:5001:
 * ```
 */
export function ypToMap<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  options?: YpReadOptions<Encoding>,
): Promise<Map<string, YpData<Encoding>>> {
  return clientOf(this).toMap(map, options);
}

/**
 * A NIS map's order number: usually when it was built, in seconds since 1970.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypOrder } from "underfoot/yp";
 *
 * console.log(new Date(await ypOrder("passwd") * 1000));
 * ```
 */
export function ypOrder(this: unknown, map: string, options?: YpCallOptions): Promise<number> {
  return clientOf(this).order(map, options);
}

/**
 * The name of a NIS map's master server.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypMaster } from "underfoot/yp";
 *
 * console.log(await ypMaster("passwd")); // => localhost
 * ```
 */
export function ypMaster(this: unknown, map: string, options?: YpCallOptions): Promise<string> {
  return clientOf(this).master(map, options);
}

/**
 * The names of the domain's maps.
 *
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypMaps } from "underfoot/yp";
 *
 * console.log((await ypMaps()).includes("passwd.byname")); // => true
 * ```
 */
export function ypMaps(this: unknown, options?: YpCallOptions): Promise<string[]> {
  return clientOf(this).maps(options);
}

/**
 * The user in NIS with this name, or this uid if it is a number.
 *
 * @throws {YpBadDatabaseError} If the record is malformed.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypUser } from "underfoot/yp";
 *
 * console.log((await ypUser(10001))?.home); // => /home/user1
 * ```
 */
export function ypUser(
  this: unknown,
  nameOrUid: string | number,
  options?: YpCallOptions,
): Promise<UserRecord | undefined> {
  return clientOf(this).user(nameOrUid, options);
}

/**
 * The group in NIS with this name, or this gid if it is a number.
 *
 * @throws {YpBadDatabaseError} If the record is malformed.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypGroup } from "underfoot/yp";
 *
 * console.log((await ypGroup("builders"))?.members.join()); // => user1,user2
 * ```
 */
export function ypGroup(
  this: unknown,
  nameOrGid: string | number,
  options?: YpCallOptions,
): Promise<GroupRecord | undefined> {
  return clientOf(this).group(nameOrGid, options);
}

/**
 * The host in NIS with this name or address.
 *
 * @throws {YpBadDatabaseError} If the record is malformed.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypHost } from "underfoot/yp";
 *
 * console.log((await ypHost("alpha"))?.address); // => 192.0.2.1
 * ```
 */
export function ypHost(
  this: unknown,
  nameOrAddress: string,
  options?: YpCallOptions,
): Promise<HostRecord | undefined> {
  return clientOf(this).host(nameOrAddress, options);
}

/**
 * The netgroup in NIS, with all that is nested in it.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypNetgroup } from "underfoot/yp";
 *
 * console.log((await ypNetgroup("everyone"))?.groups.join()); // => admins,servers
 * ```
 */
export function ypNetgroup(
  this: unknown,
  name: string,
  options?: YpCallOptions,
): Promise<NetgroupRecord | undefined> {
  return clientOf(this).netgroup(name, options);
}

/**
 * Whether a triple of the netgroup covers `member`, whose missing parts match anything.
 *
 * @throws {YpMapError} If there is no such map.
 * @throws {YpCommunicationError} If no server of the domain answers.
 * @example
 * ```ts nis
 * import { ypInNetgroup } from "underfoot/yp";
 *
 * console.log(await ypInNetgroup("servers", { host: "beta" })); // => true
 * ```
 */
export function ypInNetgroup(
  this: unknown,
  name: string,
  member: NetgroupMember,
  options?: YpCallOptions,
): Promise<boolean> {
  return clientOf(this).inNetgroup(name, member, options);
}

/**
 * The user with this name or uid. Where nsswitch.conf names `nis` or `compat` it is the one that
 * glibc gives; elsewhere it is from /etc/passwd, or else from NIS if the machine has that. It has
 * none without a domain, or with neither ypbind nor a server in yp.conf. `passwd.adjunct` is not
 * merged into the password.
 *
 * @throws {YpCommunicationError} If NIS is set up but down, and no other source has the user.
 * @throws {YpBadDatabaseError} If its line in nsswitch.conf is malformed.
 * @example
 * ```ts
 * import { userInfo } from "underfoot/yp";
 *
 * console.log((await userInfo(0))?.name); // => root
 * ```
 */
export async function userInfo(
  this: unknown,
  nameOrUid: string | number,
  options?: AccountOptions,
): Promise<UserRecord | undefined> {
  accounts ??= await import("../src/yp/accounts.ts");
  return await accounts.userInfo(backendOf(this), clientOf(this), nameOrUid, options);
}

/**
 * The group with this name or gid. Where nsswitch.conf names `nis` or `compat` it is the one that
 * glibc gives; elsewhere it is from /etc/group, or else from NIS if the machine has that.
 *
 * @throws {YpCommunicationError} If NIS is set up but down, and no other source has the group.
 * @throws {YpBadDatabaseError} If its line in nsswitch.conf is malformed.
 * @example
 * ```ts
 * import { groupInfo } from "underfoot/yp";
 *
 * console.log((await groupInfo(0))?.name); // => root
 * ```
 */
export async function groupInfo(
  this: unknown,
  nameOrGid: string | number,
  options?: AccountOptions,
): Promise<GroupRecord | undefined> {
  accounts ??= await import("../src/yp/accounts.ts");
  return await accounts.groupInfo(backendOf(this), clientOf(this), nameOrGid, options);
}

/**
 * Serves NIS maps from memory, from files that it reloads, or as a replica of another server. It
 * listens on loopback unless told otherwise.
 *
 * @throws {YpBadDatabaseError} If a file is malformed; the message gives the file and line.
 * @throws {YpBadArgumentsError} If a map is malformed or given twice.
 * @throws {YpCommunicationError} If a replica has no copy yet, and cannot reach its master.
 * @throws {SysError} If the directory cannot be read, or a port cannot be bound.
 * @example
 * ```ts
 * import { serveYp, YpClient } from "underfoot/yp";
 *
 * await using server = await serveYp({ domain: "demo", maps: { phones: { ada: "1815" } } });
 * await using yp = new YpClient({ domain: "demo", servers: [server.address] });
 * console.log(await yp.match("phones", "ada")); // => 1815
 * ```
 */
export async function serveYp(this: unknown, options: ServeYpOptions): Promise<YpServer> {
  const backend = backendOf(this), copied = copyServeOptions(options);
  const [{ serveYp }, { withYpServer }] = await Promise.all([
    import("../src/yp/server.ts"),
    import("../runtime/with-yp-server.ts"),
  ]);
  return await serveYp(withYpServer(backend), copied);
}
