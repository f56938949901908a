import type { ResultOf } from "../rpc/program.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { duration } from "../sys/validate.ts";
import type { YpBinding, YpCallOptions, YpClientOptions } from "./api.ts";
import { checkArgument, fits, parseServer, toText } from "./arguments.ts";
import { Binder } from "./binder.ts";
import type { BindSettings } from "./candidates.ts";
import { Status } from "./codes.ts";
import { domainDoubt, machineDomain, readNicknames } from "./config.ts";
import { YpBadArgumentsError, type YpErrorDetails, YpNoDomainError } from "./errors.ts";
import type { Link, Question } from "./link.ts";
import {
  isCString,
  isMailMap,
  LONGEST,
  type MapRequest,
  plainRow,
  type Reply,
  type YpProcedures,
} from "./protocol.ts";
import type { Request } from "./request.ts";
import type { RowReply } from "./row-codec.ts";
import { transfer } from "./transfer.ts";

/** The deadline of a call, in milliseconds, where none is given. */
export const DEFAULT_TIMEOUT = 10_000;

/** What a client knows and holds. It checks requests, and answers them with the server's statuses. */
export class Session {
  readonly #backend: NetworkBackend;
  readonly #settings: BindSettings;
  readonly #timeout: number;
  readonly #binders = new Map<string, Binder>();
  /** For each map that has been read, whether its keys last ended in a NUL. */
  readonly #keysEndInNul = new Map<string, boolean>();
  #domain: string | undefined;
  #nicknames: Map<string, string> | undefined;
  #closed = false;

  constructor(backend: NetworkBackend, options: YpClientOptions) {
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

  defaultDomain(about?: YpErrorDetails): string {
    this.#domain ??= machineDomain(this.#backend.files);
    if (this.#domain !== undefined) return this.#domain;
    throw new YpNoDomainError({ ...about, detail: domainDoubt(this.#backend.files) });
  }

  /** A request about the domain. Its deadline starts now. */
  request(options: YpCallOptions, map?: string, key?: string): Request {
    const about = { domain: options.domain ?? this.defaultDomain({ map, key }), map, key };
    checkArgument("domain", about.domain, about);
    const timeout = duration("timeout", options.timeout ?? this.#timeout);
    const deadline = this.#backend.clock.monotonic() + timeout;
    return { about, timeout, deadline, signal: options.signal };
  }

  /** A request about a map, which may be named by its nickname. */
  mapRequest(options: YpCallOptions, map: string, key?: string): Request {
    this.#nicknames ??= new Map(readNicknames(this.#backend.files));
    const name = this.#nicknames.get(map) ?? map;
    const request = this.request(options, typeof name === "string" ? name : undefined, key);
    checkArgument("map", name, request.about);
    return request;
  }

  /** A request about one key of a map. */
  keyRequest(options: YpCallOptions, map: string, key: string | Uint8Array): Request {
    const text = toText("key", key, {}), request = this.mapRequest(options, map, text);
    checkArgument("key", text, request.about);
    return request;
  }

  bind(request: Request): Promise<YpBinding> {
    return this.#binder(request).run(request, (link: Link) => Promise.resolve(link.binding));
  }

  unbind(domain: string | undefined = this.#domain): void {
    if (domain !== undefined) this.#binders.get(domain)?.unbind();
  }

  /** Sends `key` exactly as it is. */
  ask<Name extends Question>(
    name: Name,
    request: Request,
    key?: string,
  ): Promise<ResultOf<YpProcedures[Name]>> {
    const args = { domain: request.about.domain, map: request.about.map, key } as MapRequest;
    return this.#binder(request).run(request, (link, attempt) => link.ask(name, args, attempt));
  }

  /** MATCH, for the key with and without a closing NUL, the likelier first. */
  async match(request: Request): Promise<Reply<string>> {
    const map = request.about.map!;
    for (const key of this.#spellings(request)) {
      const { status, value } = await this.ask("match", request, key);
      if (status === Status.NOKEY) continue;
      if (status === Status.TRUE) this.#keysEndInNul.set(map, key !== request.about.key);
      return { status, value: plainRow(map, key, value)[1] };
    }
    return { status: Status.NOKEY, value: "" };
  }

  async first(request: Request): Promise<RowReply> {
    return this.#noted(request, await this.ask("first", request));
  }

  /** NEXT, for both spellings of the key: to one that it lacks, ypserv answers NOMORE. */
  async next(request: Request): Promise<RowReply> {
    let status: number = Status.NOKEY;
    for (const key of this.#spellings(request)) {
      const reply = await this.ask("next", request, key);
      if (reply.status === Status.NOMORE) status = reply.status;
      else if (reply.status !== Status.NOKEY) return this.#noted(request, reply);
    }
    return { status, key: "", value: "" };
  }

  transfer(request: Request): AsyncGenerator<[string, string][], undefined> {
    return transfer(this.#backend.clock, this.#binder(request), request);
  }

  close(): void {
    this.#closed = true;
    for (const binder of this.#binders.values()) binder.close();
  }

  #spellings(request: Request): string[] {
    const map = request.about.map!, key = request.about.key!;
    if (key.includes("\0") || !fits(key, LONGEST.key - 1)) return [key];
    return this.#keysEndInNul.get(map) ?? isMailMap(map) ? [key + "\0", key] : [key, key + "\0"];
  }

  #noted({ about }: Request, reply: RowReply): RowReply {
    if (reply.status === Status.TRUE) this.#keysEndInNul.set(about.map!, isCString(reply.key));
    return reply;
  }

  #binder({ about: { domain } }: Request): Binder {
    let binder = this.#binders.get(domain);
    if (binder === undefined) {
      this.#binders.set(domain, binder = new Binder(this.#backend, domain, this.#settings));
      if (this.#closed) binder.close();
    }
    return binder;
  }
}
