// The NIS client. `Client` checks a call's arguments and makes a `Request` of them. The rest, RPC
// included, is loaded by the first call, so that a program which never asks NIS does not pay for it.
//
// A `Session` answers requests, with a `Binder` for each domain. A binder keeps one `Connection` to
// a server that works; when that fails, it runs a `Search` among the `candidates`. lookups.ts and
// accounts.ts make records of the values. The embedded server starts in server.ts.

import { encodeName } from "../sys/names.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { duration, oneOf, wholeNumber } from "../sys/validate.ts";
import type {
  YpBinding,
  YpCallOptions,
  YpClientApi,
  YpClientOptions,
  YpData,
  YpEncoding,
  YpMatchManyOptions,
  YpReadOptions,
  YpRow,
  YpRows,
} from "./api.ts";
import { checkArgument, parseServer, toText } from "./arguments.ts";
import type { BindSettings } from "./candidates.ts";
import { machineDomain, readNicknames, whyDomainIsUnknown } from "./config.ts";
import { YpBadArgumentsError, type YpErrorDetails, YpNoDomainError } from "./errors.ts";
import type { NetgroupMember, NetgroupRecord } from "./netgroup.ts";
import type { GroupRecord, HostRecord, UserRecord } from "./records.ts";
import type { Request } from "./request.ts";
import { Rows } from "./rows.ts";
import type { Session } from "./session.ts";

/** The deadline of a call, in milliseconds, where none is given. */
export const DEFAULT_TIMEOUT = 10_000;
const WINDOW = 64;
const ENCODINGS = ["string", "bytes"] as const;

let lookups: typeof import("./lookups.ts") | undefined;
const loadLookups = async () => lookups = await import("./lookups.ts");

/** The `YpClient` of one backend. */
export class Client implements YpClientApi {
  readonly #backend: NetworkBackend;
  readonly #settings: BindSettings;
  readonly #timeout: number;
  #domain: string | undefined;
  #nicknames: Map<string, string> | undefined;
  #session: Session | undefined;
  #closed = false;

  constructor(backend: NetworkBackend, options: YpClientOptions = {}) {
    const { domain, servers, timeout = DEFAULT_TIMEOUT, nicknames, broadcast } = options;
    if (servers !== undefined && !(Array.isArray(servers) && (servers.length > 0 || broadcast))) {
      throw new YpBadArgumentsError({ detail: "servers must be an array of one or more hosts" });
    }
    const { reservedPort } = options;
    this.#backend = backend;
    this.#settings = { servers: servers?.map(parseServer), broadcast, reservedPort };
    this.#timeout = duration("timeout", timeout);
    this.#domain = domain;
    this.#nicknames = nicknames && new Map(Object.entries(nicknames));
  }

  defaultDomain(): string {
    return this.#domain ?? this.#readDomain({});
  }

  async bind(options: YpCallOptions = {}): Promise<YpBinding> {
    const request = this.#request(options);
    return { ...await (this.#session ?? await this.#load(request)).bind(request) };
  }

  unbind(domain: string | undefined = this.#domain): void {
    if (domain !== undefined) this.#session?.unbind(domain);
  }

  async match<E extends YpEncoding = "string">(
    map: string,
    key: string | Uint8Array,
    options: YpReadOptions<E> = {},
  ): Promise<YpData<E>> {
    const encode = encoderFor(options), request = this.#keyRequest(options, map, key);
    return encode((await (this.#session ?? await this.#load(request)).match(request, true))!);
  }

  async matchMany<E extends YpEncoding = "string">(
    map: string,
    keys: Iterable<string | Uint8Array>,
    options: YpMatchManyOptions<E> = {},
  ): Promise<Map<string, YpData<E>>> {
    const encode = encoderFor(options), window = wholeNumber("window", options.window ?? WINDOW, 1);
    if (typeof keys === "string" || keys instanceof Uint8Array) {
      throw new TypeError("matchMany takes a list of keys; for one key there is match");
    }
    const request = this.#mapRequest(options, map);
    // Each key takes its place first, so that the order is not that of the replies.
    const values = new Map<string, YpData<E> | undefined>();
    for (const key of keys) values.set(toText("key", key, request.about), undefined);
    const session = this.#session ?? await this.#load(request);
    await session.matchMany(request, [...values.keys()], window, (key, value): void => {
      if (value === undefined) values.delete(key);
      else values.set(key, encode(value));
    });
    return values as Map<string, YpData<E>>;
  }

  async first<E extends YpEncoding = "string">(
    map: string,
    options: YpReadOptions<E> = {},
  ): Promise<YpRow<E> | null> {
    return await this.#step(this.#mapRequest(options, map), options);
  }

  async next<E extends YpEncoding = "string">(
    map: string,
    key: string | Uint8Array,
    options: YpReadOptions<E> = {},
  ): Promise<YpRow<E> | null> {
    return await this.#step(this.#keyRequest(options, map, key), options);
  }

  all<E extends YpEncoding = "string">(
    map: string,
    options: YpReadOptions<E> = {},
  ): YpRows<YpRow<E>> {
    const open = (signal: AbortSignal) => this.#transfer(map, { ...options, signal });
    return new Rows(async function* (signal: AbortSignal): AsyncGenerator<YpRow<E>[], undefined> {
      const encode = encoderFor(options);
      for await (const rows of await open(signal)) {
        yield options.encoding === "bytes"
          ? rows.map(([key, value]): YpRow<E> => [encode(key), encode(value)])
          : rows as YpRow<E>[];
      }
    }, options.signal);
  }

  async toMap<E extends YpEncoding = "string">(
    map: string,
    options: YpReadOptions<E> = {},
  ): Promise<Map<string, YpData<E>>> {
    const encode = encoderFor(options), values = new Map<string, YpData<E>>();
    for await (const rows of await this.#transfer(map, options)) {
      for (const [key, value] of rows) values.set(key, encode(value));
    }
    return values;
  }

  async order(map: string, options: YpCallOptions = {}): Promise<number> {
    const request = this.#mapRequest(options, map);
    return await (this.#session ?? await this.#load(request)).property("order", request);
  }

  async master(map: string, options: YpCallOptions = {}): Promise<string> {
    const request = this.#mapRequest(options, map);
    return await (this.#session ?? await this.#load(request)).property("master", request);
  }

  async maps(options: YpCallOptions = {}): Promise<string[]> {
    const request = this.#request(options);
    return await (this.#session ?? await this.#load(request)).property("maps", request);
  }

  async user(nameOrUid: string | number, options?: YpCallOptions): Promise<UserRecord | undefined> {
    return await (lookups ?? await loadLookups()).lookUpUser(this, nameOrUid, options);
  }

  async group(
    nameOrGid: string | number,
    options?: YpCallOptions,
  ): Promise<GroupRecord | undefined> {
    return await (lookups ?? await loadLookups()).lookUpGroup(this, nameOrGid, options);
  }

  async host(nameOrAddress: string, options?: YpCallOptions): Promise<HostRecord | undefined> {
    return await (lookups ?? await loadLookups()).lookUpHost(this, nameOrAddress, options);
  }

  async netgroup(name: string, options?: YpCallOptions): Promise<NetgroupRecord | undefined> {
    return await (lookups ?? await loadLookups()).lookUpNetgroup(this, name, options);
  }

  async inNetgroup(
    name: string,
    member: NetgroupMember,
    options?: YpCallOptions,
  ): Promise<boolean> {
    return await (lookups ?? await loadLookups()).isInNetgroup(this, name, member, options);
  }

  close(): void {
    this.#closed = true;
    this.#session?.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  /** Loads the session. The time that takes is not counted against the deadline of `request`. */
  async #load(request: Request): Promise<Session> {
    const { Session } = await import("./session.ts");
    this.#session ??= new Session(this.#backend, this.#settings);
    if (this.#closed) this.#session.close();
    request.deadline = this.#backend.clock.monotonic() + request.timeout;
    return this.#session;
  }

  async #step<E extends YpEncoding>(
    request: Request,
    options: YpReadOptions<E>,
  ): Promise<YpRow<E> | null> {
    const encode = encoderFor(options);
    const row = await (this.#session ?? await this.#load(request)).step(request);
    return row && row.map(encode) as YpRow<E>;
  }

  async #transfer(map: string, options: YpCallOptions): Promise<AsyncIterable<YpRow[]>> {
    const request = this.#mapRequest(options, map);
    return (this.#session ?? await this.#load(request)).transfer(request);
  }

  #readDomain(about: YpErrorDetails): string {
    this.#domain = machineDomain(this.#backend);
    if (this.#domain !== undefined) return this.#domain;
    throw new YpNoDomainError({ ...about, detail: whyDomainIsUnknown(this.#backend) });
  }

  /** A request about the domain. Its deadline starts now. */
  #request(options: YpCallOptions, map?: string, key?: string): Request {
    const domain = options.domain ?? this.#domain ?? this.#readDomain({ map, key });
    const about = { domain, map, key };
    checkArgument("domain", domain, about);
    const timeout = duration("timeout", options.timeout ?? this.#timeout);
    const deadline = this.#backend.clock.monotonic() + timeout;
    return { about, timeout, deadline, signal: options.signal };
  }

  /** A request about a map, which may be named by its nickname. */
  #mapRequest(options: YpCallOptions, map: string, key?: string): Request {
    this.#nicknames ??= new Map(readNicknames(this.#backend.files));
    const name = this.#nicknames.get(map) ?? map;
    const request = this.#request(options, typeof name === "string" ? name : undefined, key);
    checkArgument("map", name, request.about);
    return request;
  }

  /** A request about one key of a map. */
  #keyRequest(options: YpCallOptions, map: string, key: string | Uint8Array): Request {
    const text = toText("key", key, {}), request = this.#mapRequest(options, map, text);
    checkArgument("key", text, request.about);
    return request;
  }
}

function encoderFor<E extends YpEncoding>(options: YpReadOptions<E>): (text: string) => YpData<E> {
  const encoding = oneOf("encoding", options.encoding ?? "string", ENCODINGS);
  return (encoding === "bytes" ? encodeName : String) as (text: string) => YpData<E>;
}
