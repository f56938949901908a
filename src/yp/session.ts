import type { ResultOf } from "../rpc/program.ts";
import type { NetworkBackend } from "../sys/net.ts";
import type { YpBinding, YpRow } from "./api.ts";
import { checkArgument, fits, MAX_BYTES } from "./arguments.ts";
import { Binder } from "./binder.ts";
import type { BindSettings } from "./candidates.ts";
import { YpKeyError } from "./errors.ts";
import { statusError } from "./failures.ts";
import type { Query } from "./connection.ts";
import {
  isCString,
  isMailMap,
  isMetaKey,
  type MapRequest,
  plainRow,
  Status,
  type YpProcedures,
} from "./protocol.ts";
import type { Request } from "./request.ts";
import type { RowReply } from "./row-codec.ts";
import { transfer } from "./transfer.ts";

/** Answers a client's requests from the servers of their domains. */
export class Session {
  readonly #backend: NetworkBackend;
  readonly #settings: BindSettings;
  readonly #binders = new Map<string, Binder>();
  /** For each map that has been read, whether its keys last ended in a NUL. */
  readonly #keysEndInNul = new Map<string, boolean>();
  #closed = false;

  constructor(backend: NetworkBackend, settings: BindSettings) {
    this.#backend = backend;
    this.#settings = settings;
  }

  bind(request: Request): Promise<YpBinding> {
    return this.#binder(request).run(request, (server) => Promise.resolve(server.binding));
  }

  unbind(domain: string): void {
    this.#binders.get(domain)?.unbind();
  }

  /** MATCH, for the key with and without a closing NUL, the likelier first. */
  async match(request: Request, mustExist: boolean): Promise<string | undefined> {
    const map = request.about.map!;
    for (const key of this.#keyVariants(request)) {
      const { status, value } = await this.#ask("match", request, key);
      if (status === Status.NOKEY) continue;
      if (status !== Status.TRUE) throw statusError(status, request.about);
      this.#keysEndInNul.set(map, key !== request.about.key);
      return plainRow(map, key, value)[1];
    }
    if (mustExist) throw new YpKeyError(request.about);
  }

  /** Matches `window` keys at a time, each with a deadline of its own, and reports each answer. */
  async matchMany(
    { about: { domain, map }, timeout, signal }: Request,
    keys: readonly string[],
    window: number,
    onAnswer: (key: string, value: string | undefined) => void,
  ): Promise<void> {
    let asked = 0;
    const work = async (): Promise<void> => {
      try {
        while (asked < keys.length) {
          const about = { domain, map, key: keys[asked++] };
          checkArgument("key", about.key, about);
          const deadline = this.#backend.clock.monotonic() + timeout;
          onAnswer(about.key, await this.match({ about, timeout, deadline, signal }, false));
        }
      } finally {
        asked = keys.length;
      }
    };
    await Promise.all(Array.from({ length: Math.min(window, keys.length) }, work));
  }

  /** FIRST, or NEXT if the request has a key; metadata rows are skipped. */
  async step(request: Request): Promise<YpRow | null> {
    const { map, key } = request.about;
    let reply = await (key === undefined ? this.#ask("first", request) : this.#next(request));
    if (key === undefined && reply.status === Status.NOKEY) return null;
    while (reply.status === Status.TRUE && isMetaKey(reply.key)) {
      reply = await this.#ask("next", request, reply.key);
    }
    if (reply.status === Status.NOMORE) return null;
    if (reply.status !== Status.TRUE) throw statusError(reply.status, request.about);
    this.#keysEndInNul.set(map!, isCString(reply.key));
    return plainRow(map!, reply.key, reply.value);
  }

  /** A map's order number or master, or a domain's maps. */
  async property<Name extends "order" | "master" | "maps">(
    name: Name,
    request: Request,
  ): Promise<ResultOf<YpProcedures[Name]>["value"]> {
    const { status, value } = await this.#ask(name, request);
    if (status !== Status.TRUE) throw statusError(status, request.about);
    return value;
  }

  transfer(request: Request): AsyncGenerator<YpRow[], undefined> {
    return transfer(this.#backend.clock, this.#binder(request), request);
  }

  close(): void {
    this.#closed = true;
    for (const binder of this.#binders.values()) binder.close();
  }

  /** Sends `key` exactly as it is. */
  #ask<Name extends Query>(
    name: Name,
    request: Request,
    key?: string,
  ): Promise<ResultOf<YpProcedures[Name]>> {
    const args = { domain: request.about.domain, map: request.about.map, key } as MapRequest;
    return this.#binder(request).run(request, (server, attempt) => server.ask(name, args, attempt));
  }

  /** NEXT, for the key with and without a NUL: ypserv answers NOMORE for an unknown key. */
  async #next(request: Request): Promise<RowReply> {
    let status: number = Status.NOKEY;
    for (const key of this.#keyVariants(request)) {
      const reply = await this.#ask("next", request, key);
      if (reply.status === Status.NOMORE) status = reply.status;
      else if (reply.status !== Status.NOKEY) return reply;
    }
    return { status, key: "", value: "" };
  }

  #keyVariants(request: Request): string[] {
    const map = request.about.map!, key = request.about.key!;
    if (key.includes("\0") || !fits(key, MAX_BYTES.key - 1)) return [key];
    return this.#keysEndInNul.get(map) ?? isMailMap(map) ? [key + "\0", key] : [key, key + "\0"];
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
