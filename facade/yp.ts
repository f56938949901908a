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
export type { YpMapData } from "../src/yp/api.ts";
export type { AccountOptions, GroupRecord, HostRecord, NetgroupMember, NetgroupRecord, UserRecord };
export type {
  ServeYpOptions,
  YpBinding,
  YpCallOptions,
  YpClientApi,
  YpClientConstructor,
  YpClientOptions,
};
export type { YpData, YpEncoding, YpMatchManyOptions, YpReadOptions, YpRow, YpRows, YpServer };

/** A client of NIS domains. */
export type YpClient = YpClientApi;

/** Makes a client of NIS domains: `await using yp = new YpClient({ domain, servers })`. */
export const YpClient: YpClientConstructor = class YpClient extends Client {
  /** Nothing is sent until the first call. */
  constructor(options?: YpClientOptions) {
    super(networkOf(new.target), options);
  }
};

let accounts: typeof import("../src/yp/accounts.ts") | undefined;

const networkOf = /* @__PURE__ */ perBackend(withNetwork);
/** The client that the top-level functions share. */
const clientOf = /* @__PURE__ */ perBackend((backend) => new Client(withNetwork(backend)));

/** The machine's NIS domain. Throws `YpNoDomainError` if it has none. */
export function ypDefaultDomain(this: unknown): string {
  return clientOf(this).defaultDomain();
}

/** Finds a server for the domain, unless one is bound already, and tells which. */
export function ypBind(this: unknown, options?: YpCallOptions): Promise<YpBinding> {
  return clientOf(this).bind(options);
}

/** Forgets the domain's server, so that the next call binds afresh. */
export function ypUnbind(this: unknown, domain?: string): void {
  return clientOf(this).unbind(domain);
}

/** The value of `key` in a NIS map. Rejects with `YpKeyError` if there is none. */
export function ypMatch<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  key: string | Uint8Array,
  options?: YpReadOptions<Encoding>,
): Promise<YpData<Encoding>> {
  return clientOf(this).match(map, key, options);
}

/** The values of those `keys` that a NIS map has, in their order, asked for many at a time. */
export function ypMatchMany<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  keys: Iterable<string | Uint8Array>,
  options?: YpMatchManyOptions<Encoding>,
): Promise<Map<string, YpData<Encoding>>> {
  return clientOf(this).matchMany(map, keys, options);
}

/** The first row of a NIS map, or `null` if it is empty. */
export function ypFirst<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  options?: YpReadOptions<Encoding>,
): Promise<YpRow<Encoding> | null> {
  return clientOf(this).first(map, options);
}

/** The row of a NIS map after that of `key`, or `null` at the end. */
export function ypNext<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  key: string | Uint8Array,
  options?: YpReadOptions<Encoding>,
): Promise<YpRow<Encoding> | null> {
  return clientOf(this).next(map, key, options);
}

/** Every row of a NIS map, streamed. A transfer that is cut short ends in a `YpRpcError`. */
export function ypAll<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  options?: YpReadOptions<Encoding>,
): YpRows<YpRow<Encoding>> {
  return clientOf(this).all(map, options);
}

/** A whole NIS map in memory. */
export function ypToMap<Encoding extends YpEncoding = "string">(
  this: unknown,
  map: string,
  options?: YpReadOptions<Encoding>,
): Promise<Map<string, YpData<Encoding>>> {
  return clientOf(this).toMap(map, options);
}

/** A NIS map's order number: usually when it was built, in seconds since 1970. */
export function ypOrder(this: unknown, map: string, options?: YpCallOptions): Promise<number> {
  return clientOf(this).order(map, options);
}

/** The name of a NIS map's master server. */
export function ypMaster(this: unknown, map: string, options?: YpCallOptions): Promise<string> {
  return clientOf(this).master(map, options);
}

/** The names of the domain's maps. */
export function ypMaps(this: unknown, options?: YpCallOptions): Promise<string[]> {
  return clientOf(this).maps(options);
}

/** The user in NIS with this name, or this uid if it is a number. */
export function ypUser(
  this: unknown,
  nameOrUid: string | number,
  options?: YpCallOptions,
): Promise<UserRecord | undefined> {
  return clientOf(this).user(nameOrUid, options);
}

/** The group in NIS with this name, or this gid if it is a number. */
export function ypGroup(
  this: unknown,
  nameOrGid: string | number,
  options?: YpCallOptions,
): Promise<GroupRecord | undefined> {
  return clientOf(this).group(nameOrGid, options);
}

/** The host in NIS with this name or address. */
export function ypHost(
  this: unknown,
  nameOrAddress: string,
  options?: YpCallOptions,
): Promise<HostRecord | undefined> {
  return clientOf(this).host(nameOrAddress, options);
}

/** The netgroup in NIS, with all that is nested in it. */
export function ypNetgroup(
  this: unknown,
  name: string,
  options?: YpCallOptions,
): Promise<NetgroupRecord | undefined> {
  return clientOf(this).netgroup(name, options);
}

/** Whether a triple of the netgroup covers `member`, whose missing parts match anything. */
export function ypInNetgroup(
  this: unknown,
  name: string,
  member: NetgroupMember,
  options?: YpCallOptions,
): Promise<boolean> {
  return clientOf(this).inNetgroup(name, member, options);
}

/** The user with this name or uid, from /etc/passwd or else from NIS, if the machine has that. */
export async function userInfo(
  this: unknown,
  nameOrUid: string | number,
  options?: AccountOptions,
): Promise<UserRecord | undefined> {
  accounts ??= await import("../src/yp/accounts.ts");
  return await accounts.userInfo(backendOf(this), clientOf(this), nameOrUid, options);
}

/** The group with this name or gid, from /etc/group or else from NIS, if the machine has that. */
export async function groupInfo(
  this: unknown,
  nameOrGid: string | number,
  options?: AccountOptions,
): Promise<GroupRecord | undefined> {
  accounts ??= await import("../src/yp/accounts.ts");
  return await accounts.groupInfo(backendOf(this), clientOf(this), nameOrGid, options);
}

/** Serves read-only NIS maps from memory or from files, on loopback unless told otherwise. */
export async function serveYp(this: unknown, options: ServeYpOptions): Promise<YpServer> {
  const backend = networkOf(this), copied = copyServeOptions(options);
  return await (await import("../src/yp/server.ts")).serveYp(backend, copied);
}
