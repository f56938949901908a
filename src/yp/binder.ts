import { RpcError } from "../rpc/errors.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { type BindSettings, type Candidate, candidatesFor } from "./candidates.ts";
import { YpBadDomainError, YpRpcError } from "./errors.ts";
import { restated, rpcFailure } from "./failures.ts";
import type { Link } from "./link.ts";
import type { Attempt, Request } from "./request.ts";
import { Search } from "./search.ts";

/** A bound server that is silent for this share of a call's deadline is given up. */
const SILENT_SHARE = 1 / 3;
const SILENCE_WITHOUT_DEADLINE = 10_000;

/** Keeps one domain bound to a server that works. */
export class Binder {
  readonly #backend: NetworkBackend;
  readonly #domain: string;
  readonly #settings: BindSettings;
  /** The bound link, and earlier ones on which calls are still under way. */
  readonly #links = new Set<Link>();
  /** The labels of the candidates that have failed, the latest last. */
  #failed: string[] = [];
  #link: Link | undefined;
  #search: Search | undefined;
  #closed = false;

  constructor(backend: NetworkBackend, domain: string, settings: BindSettings) {
    this.#backend = backend;
    this.#domain = domain;
    this.#settings = settings;
  }

  /**
   * Runs `action` on a bound server. If that fails it binds again and repeats it, until time is up
   * or one candidate has failed twice.
   */
  async run<T>(request: Request, action: (link: Link, attempt: Attempt) => Promise<T>): Promise<T> {
    const { timeout, deadline, signal } = request, { clock } = this.#backend;
    const longestSilence = timeout === Infinity ? SILENCE_WITHOUT_DEADLINE : timeout * SILENT_SHARE;
    for (const tried: string[] = [];;) {
      this.check(request);
      const link = this.#link ?? await this.#find(request);
      const until = Math.min(clock.monotonic() + longestSilence, deadline);
      link.hold();
      try {
        return await action(link, { until, signal });
      } catch (error) {
        const failure = this.failureOf(link, error, request);
        if (tried.includes(link.label) || clock.monotonic() >= deadline) throw failure;
        tried.push(link.label);
      } finally {
        link.release();
      }
    }
  }

  /** Unbinds from `link` if `error` is its fault, and returns the NIS error. Else it throws. */
  failureOf(link: Link, error: unknown, request: Request): Error {
    this.check(request);
    if (!(error instanceof RpcError || error instanceof YpBadDomainError)) throw error;
    if (link === this.#link) {
      this.#failed = [...this.#failed.filter((label) => label !== link.label), link.label];
      this.unbind();
    }
    return error instanceof RpcError
      ? rpcFailure(error, link.name, true, request.about)
      : restated(error, request.about);
  }

  /** Throws if the call was aborted or the client closed. */
  check({ about, signal }: Request): void {
    signal?.throwIfAborted();
    if (this.#closed) throw new YpRpcError({ ...about, detail: "the client is closed" });
  }

  unbind(): void {
    this.#link?.release();
    this.#link = undefined;
  }

  close(): void {
    this.#closed = true;
    this.#search?.fail(new YpRpcError({ detail: "the client is closed" }));
    for (const link of this.#links) link.close();
  }

  #find(request: Request): Promise<Link> {
    const { clock } = this.#backend;
    if (this.#search === undefined) {
      const rank = ({ label }: Candidate): number => this.#failed.indexOf(label);
      const candidates = candidatesFor(this.#backend, this.#domain, this.#settings)
        .sort((a: Candidate, b: Candidate): number => rank(a) - rank(b));
      const timeLeft = request.deadline - clock.monotonic();
      this.#search = new Search(clock, candidates, timeLeft, (link: Link | undefined): void => {
        this.#search = undefined;
        this.#link = link;
        for (const old of this.#links) if (old.closed) this.#links.delete(old);
        if (link) this.#links.add(link);
      });
    }
    return this.#search.wait(request);
  }
}
