import type { AccountOptions } from "../src/yp/accounts.ts";
import type {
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
} from "../src/yp/api.ts";
import type { NetgroupMember, NetgroupRecord } from "../src/yp/netgroup.ts";
import type { GroupRecord, HostRecord, UserRecord } from "../src/yp/records.ts";
import type { ServeYpOptions, YpServer } from "../src/yp/server.ts";
import { defaultBackend } from "./default-backend.ts";
import { bindYp, clientClass } from "./yp-bind.ts";

export { type YpErrorCode, ypErrorMessage, ypStatusToCode } from "../src/yp/codes.ts";
export * from "../src/yp/errors.ts";
export { parseGroupLine, parseHostsLine, parsePasswdLine } from "../src/yp/records.ts";
export type { YpMapData } from "../src/yp/server.ts";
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
export const YpClient: YpClientConstructor = clientClass(defaultBackend);

let shared: YpApi | undefined;

function api(): YpApi {
  return shared ??= bindYp(defaultBackend());
}

/** The machine's NIS domain. Throws `YpNoDomainError` if it has none. */
export function ypDefaultDomain(): string {
  return api().ypDefaultDomain();
}

/** Finds a server for the domain, unless one is bound already, and tells which. */
export function ypBind(options?: YpCallOptions): Promise<YpBinding> {
  return api().ypBind(options);
}

/** Forgets the domain's server, so that the next call binds afresh. */
export function ypUnbind(domain?: string): void {
  return api().ypUnbind(domain);
}

/** The value of `key` in a NIS map. Rejects with `YpKeyError` if there is none. */
export function ypMatch<Encoding extends YpEncoding = "string">(
  map: string,
  key: string | Uint8Array,
  options?: YpReadOptions<Encoding>,
): Promise<YpData<Encoding>> {
  return api().ypMatch(map, key, options);
}

/** The values of those `keys` that a NIS map has, in their order, asked for many at a time. */
export function ypMatchMany<Encoding extends YpEncoding = "string">(
  map: string,
  keys: Iterable<string | Uint8Array>,
  options?: YpMatchManyOptions<Encoding>,
): Promise<Map<string, YpData<Encoding>>> {
  return api().ypMatchMany(map, keys, options);
}

/** The first row of a NIS map, or `null` if it is empty. */
export function ypFirst<Encoding extends YpEncoding = "string">(
  map: string,
  options?: YpReadOptions<Encoding>,
): Promise<YpRow<Encoding> | null> {
  return api().ypFirst(map, options);
}

/** The row of a NIS map after that of `key`, or `null` at the end. */
export function ypNext<Encoding extends YpEncoding = "string">(
  map: string,
  key: string | Uint8Array,
  options?: YpReadOptions<Encoding>,
): Promise<YpRow<Encoding> | null> {
  return api().ypNext(map, key, options);
}

/** Every row of a NIS map, streamed. A transfer that is cut short ends in a `YpRpcError`. */
export function ypAll<Encoding extends YpEncoding = "string">(
  map: string,
  options?: YpReadOptions<Encoding>,
): YpRows<YpRow<Encoding>> {
  return api().ypAll(map, options);
}

/** A whole NIS map in memory. */
export function ypToMap<Encoding extends YpEncoding = "string">(
  map: string,
  options?: YpReadOptions<Encoding>,
): Promise<Map<string, YpData<Encoding>>> {
  return api().ypToMap(map, options);
}

/** A NIS map's order number: usually when it was built, in seconds since 1970. */
export function ypOrder(map: string, options?: YpCallOptions): Promise<number> {
  return api().ypOrder(map, options);
}

/** The name of a NIS map's master server. */
export function ypMaster(map: string, options?: YpCallOptions): Promise<string> {
  return api().ypMaster(map, options);
}

/** The names of the domain's maps. */
export function ypMaps(options?: YpCallOptions): Promise<string[]> {
  return api().ypMaps(options);
}

/** The user in NIS with this name, or this uid if it is a number. */
export function ypUser(
  nameOrUid: string | number,
  options?: YpCallOptions,
): Promise<UserRecord | undefined> {
  return api().ypUser(nameOrUid, options);
}

/** The group in NIS with this name, or this gid if it is a number. */
export function ypGroup(
  nameOrGid: string | number,
  options?: YpCallOptions,
): Promise<GroupRecord | undefined> {
  return api().ypGroup(nameOrGid, options);
}

/** The host in NIS with this name or address. */
export function ypHost(
  nameOrAddress: string,
  options?: YpCallOptions,
): Promise<HostRecord | undefined> {
  return api().ypHost(nameOrAddress, options);
}

/** The netgroup in NIS, with all that is nested in it. */
export function ypNetgroup(
  name: string,
  options?: YpCallOptions,
): Promise<NetgroupRecord | undefined> {
  return api().ypNetgroup(name, options);
}

/** Whether a triple of the netgroup covers `member`, whose missing parts match anything. */
export function ypInNetgroup(
  name: string,
  member: NetgroupMember,
  options?: YpCallOptions,
): Promise<boolean> {
  return api().ypInNetgroup(name, member, options);
}

/** The user with this name or uid, from /etc/passwd or else from NIS, if the machine has that. */
export function userInfo(
  nameOrUid: string | number,
  options?: AccountOptions,
): Promise<UserRecord | undefined> {
  return api().userInfo(nameOrUid, options);
}

/** The group with this name or gid, from /etc/group or else from NIS, if the machine has that. */
export function groupInfo(
  nameOrGid: string | number,
  options?: AccountOptions,
): Promise<GroupRecord | undefined> {
  return api().groupInfo(nameOrGid, options);
}

/** Serves read-only NIS maps from memory or from files, on loopback unless told otherwise. */
export function serveYp(options: ServeYpOptions): Promise<YpServer> {
  return api().serveYp(options);
}

/** The NIS functions of one backend. */
export interface YpApi {
  /** See {@linkcode YpClient}. */
  readonly YpClient: YpClientConstructor;
  /** See {@linkcode ypDefaultDomain}. */
  readonly ypDefaultDomain: typeof ypDefaultDomain;
  /** See {@linkcode ypBind}. */
  readonly ypBind: typeof ypBind;
  /** See {@linkcode ypUnbind}. */
  readonly ypUnbind: typeof ypUnbind;
  /** See {@linkcode ypMatch}. */
  readonly ypMatch: typeof ypMatch;
  /** See {@linkcode ypMatchMany}. */
  readonly ypMatchMany: typeof ypMatchMany;
  /** See {@linkcode ypFirst}. */
  readonly ypFirst: typeof ypFirst;
  /** See {@linkcode ypNext}. */
  readonly ypNext: typeof ypNext;
  /** See {@linkcode ypAll}. */
  readonly ypAll: typeof ypAll;
  /** See {@linkcode ypToMap}. */
  readonly ypToMap: typeof ypToMap;
  /** See {@linkcode ypOrder}. */
  readonly ypOrder: typeof ypOrder;
  /** See {@linkcode ypMaster}. */
  readonly ypMaster: typeof ypMaster;
  /** See {@linkcode ypMaps}. */
  readonly ypMaps: typeof ypMaps;
  /** See {@linkcode ypUser}. */
  readonly ypUser: typeof ypUser;
  /** See {@linkcode ypGroup}. */
  readonly ypGroup: typeof ypGroup;
  /** See {@linkcode ypHost}. */
  readonly ypHost: typeof ypHost;
  /** See {@linkcode ypNetgroup}. */
  readonly ypNetgroup: typeof ypNetgroup;
  /** See {@linkcode ypInNetgroup}. */
  readonly ypInNetgroup: typeof ypInNetgroup;
  /** See {@linkcode userInfo}. */
  readonly userInfo: typeof userInfo;
  /** See {@linkcode groupInfo}. */
  readonly groupInfo: typeof groupInfo;
  /** See {@linkcode serveYp}. */
  readonly serveYp: typeof serveYp;
}
