import type { ResultOf } from "../rpc/program.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { encodeName } from "../sys/names.ts";
import { oneOf, wholeNumber } from "../sys/validate.ts";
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
import { toText } from "./arguments.ts";
import { Status } from "./codes.ts";
import { statusError } from "./failures.ts";
import { lookUpGroup, lookUpHost, lookUpNetgroup, lookUpUser } from "./lookups.ts";
import { covers, type NetgroupMember, type NetgroupRecord } from "./netgroup.ts";
import { isHidden, plainRow, type YpProcedures } from "./protocol.ts";
import type { GroupRecord, HostRecord, UserRecord } from "./records.ts";
import type { Request } from "./request.ts";
import { Rows } from "./rows.ts";
import { Session } from "./session.ts";

const WINDOW = 64;

type Fact = "order" | "master" | "maps";

/** The `YpClient` of one backend. */
export class Client implements YpClientApi {
  readonly #session: Session;

  constructor(backend: NetworkBackend, options: YpClientOptions = {}) {
    this.#session = new Session(backend, options);
  }

  defaultDomain(): string {
    return this.#session.defaultDomain();
  }

  async bind(options: YpCallOptions = {}): Promise<YpBinding> {
    return { ...await this.#session.bind(this.#session.request(options)) };
  }

  unbind(domain?: string): void {
    this.#session.unbind(domain);
  }

  async match<E extends YpEncoding = "string">(
    map: string,
    key: string | Uint8Array,
    options: YpReadOptions<E> = {},
  ): Promise<YpData<E>> {
    const encode = encoderFor(options), request = this.#session.keyRequest(options, map, key);
    const { status, value } = await this.#session.match(request);
    if (status !== Status.TRUE) throw statusError(status, request.about);
    return encode(value);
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
    const { about } = this.#session.mapRequest(options, map);
    // Each key takes its place first, so that the order is not that of the replies.
    const values = new Map<string, YpData<E> | undefined>();
    for (const key of keys) values.set(toText("key", key, about), undefined);
    const unasked = values.keys();
    let failed = false;
    const work = async (): Promise<void> => {
      try {
        for (let next; !failed && !(next = unasked.next()).done;) {
          const request = this.#session.keyRequest(options, map, next.value);
          const { status, value } = await this.#session.match(request);
          if (status === Status.TRUE) values.set(next.value, encode(value));
          else if (status === Status.NOKEY) values.delete(next.value);
          else throw statusError(status, request.about);
        }
      } catch (error) {
        failed = true;
        throw error;
      }
    };
    await Promise.all(Array.from({ length: Math.min(window, values.size) }, work));
    return values as Map<string, YpData<E>>;
  }

  async first<E extends YpEncoding = "string">(
    map: string,
    options: YpReadOptions<E> = {},
  ): Promise<YpRow<E> | null> {
    return await this.#step(this.#session.mapRequest(options, map), options);
  }

  async next<E extends YpEncoding = "string">(
    map: string,
    key: string | Uint8Array,
    options: YpReadOptions<E> = {},
  ): Promise<YpRow<E> | null> {
    return await this.#step(this.#session.keyRequest(options, map, key), options);
  }

  all<E extends YpEncoding = "string">(
    map: string,
    options: YpReadOptions<E> = {},
  ): YpRows<YpRow<E>> {
    const session = this.#session;
    return new Rows(async function* (signal: AbortSignal): AsyncGenerator<YpRow<E>[], undefined> {
      const encode = encoderFor(options);
      for await (const rows of session.transfer(session.mapRequest({ ...options, signal }, map))) {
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
    for await (const rows of this.#session.transfer(this.#session.mapRequest(options, map))) {
      for (const [key, value] of rows) values.set(key, encode(value));
    }
    return values;
  }

  async order(map: string, options: YpCallOptions = {}): Promise<number> {
    return await this.#fact("order", this.#session.mapRequest(options, map));
  }

  async master(map: string, options: YpCallOptions = {}): Promise<string> {
    return await this.#fact("master", this.#session.mapRequest(options, map));
  }

  async maps(options: YpCallOptions = {}): Promise<string[]> {
    return await this.#fact("maps", this.#session.request(options));
  }

  user(nameOrUid: string | number, options?: YpCallOptions): Promise<UserRecord | undefined> {
    return lookUpUser(this, nameOrUid, options);
  }

  group(nameOrGid: string | number, options?: YpCallOptions): Promise<GroupRecord | undefined> {
    return lookUpGroup(this, nameOrGid, options);
  }

  host(nameOrAddress: string, options?: YpCallOptions): Promise<HostRecord | undefined> {
    return lookUpHost(this, nameOrAddress, options);
  }

  netgroup(name: string, options?: YpCallOptions): Promise<NetgroupRecord | undefined> {
    return lookUpNetgroup(this, name, options);
  }

  async inNetgroup(
    name: string,
    member: NetgroupMember,
    options?: YpCallOptions,
  ): Promise<boolean> {
    const members = (await this.netgroup(name, options))?.members ?? [];
    return members.some((triple: NetgroupMember): boolean => covers(triple, member));
  }

  close(): void {
    this.#session.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  /** FIRST, or NEXT if the request has a key; then on past any hidden rows. */
  async #step<E extends YpEncoding>(
    request: Request,
    options: YpReadOptions<E>,
  ): Promise<YpRow<E> | null> {
    const encode = encoderFor(options), { map, key } = request.about;
    let reply =
      await (key === undefined ? this.#session.first(request) : this.#session.next(request));
    if (key === undefined && reply.status === Status.NOKEY) return null;
    while (reply.status === Status.TRUE && isHidden(reply.key)) {
      reply = await this.#session.ask("next", request, reply.key);
    }
    if (reply.status === Status.NOMORE) return null;
    if (reply.status !== Status.TRUE) throw statusError(reply.status, request.about);
    return plainRow(map!, reply.key, reply.value).map(encode) as YpRow<E>;
  }

  async #fact<Name extends Fact>(
    name: Name,
    request: Request,
  ): Promise<ResultOf<YpProcedures[Name]>["value"]> {
    const { status, value } = await this.#session.ask(name, request);
    if (status !== Status.TRUE) throw statusError(status, request.about);
    return value;
  }
}

function encoderFor<E extends YpEncoding>(options: YpReadOptions<E>): (text: string) => YpData<E> {
  const encoding = oneOf("encoding", options.encoding ?? "string", ["string", "bytes"]);
  return (encoding === "bytes" ? encodeName : String) as (text: string) => YpData<E>;
}
