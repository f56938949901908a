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

/** A bound link, or the search for one. */
interface Binding {
  link?: Link;
  search?: Search;
  /** The labels of the candidates that have failed, the latest last. */
  failed: string[];
}

/** Keeps one domain bound to a server that works. */
export class Binder {
  readonly #backend: NetworkBackend;
  readonly #domain: string;
  readonly #settings: BindSettings;
  /** The bound links, and earlier ones on which calls are still under way. */
  readonly #links = new Set<Link>();
  readonly #main: Binding = { failed: [] };
  /** Takes over what needs TCP once that has failed on the main link, whose datagrams may pass. */
  readonly #spare: Binding = { failed: [] };
  #tcpFailed = false;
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
  async run<T>(
    request: Request,
    action: (link: Link, attempt: Attempt) => Promise<T>,
    needsTcp: boolean = false,
  ): Promise<T> {
    const { timeout, deadline, signal } = request, { clock } = this.#backend;
    const longestSilence = timeout === Infinity ? SILENCE_WITHOUT_DEADLINE : timeout * SILENT_SHARE;
    for (const tried: string[] = [];;) {
      this.#check(request);
      const binding = needsTcp && this.#tcpFailed ? this.#spare : this.#main;
      const link = binding.link ?? await this.#find(binding, request);
      const until = Math.min(clock.monotonic() + longestSilence, deadline);
      const attempt = { until, signal, overTcp: false };
      link.hold();
      try {
        return await action(link, attempt);
      } catch (error) {
        needsTcp ||= attempt.overTcp;
        const failure = this.failureOf(link, error, request, attempt.overTcp);
        if (tried.includes(link.label) || clock.monotonic() >= deadline) throw failure;
        tried.push(link.label);
      } finally {
        link.release();
      }
    }
  }

  /** Stops using `link` if `error` is its fault, and returns the NIS error. Else it throws. */
  failureOf(link: Link, error: unknown, request: Request, overTcp: boolean): Error {
    this.#check(request);
    if (!(error instanceof RpcError || error instanceof YpBadDomainError)) throw error;
    const binding = [this.#main, this.#spare].find((each: Binding) => each.link === link);
    if (binding) {
      const onlyTcp = binding === this.#spare || (overTcp && error instanceof RpcError);
      const blamed = onlyTcp ? this.#spare : this.#main;
      blamed.failed = [...blamed.failed.filter((label) => label !== link.label), link.label];
      if (onlyTcp) this.#tcpFailed = true;
      else this.unbind();
      if (binding === this.#spare) release(binding);
    }
    return error instanceof RpcError
      ? rpcFailure(error, link.name, true, request.about)
      : restated(error, request.about);
  }

  unbind(): void {
    release(this.#main);
    release(this.#spare);
    this.#tcpFailed = false;
  }

  close(): void {
    this.#closed = true;
    for (const { search } of [this.#main, this.#spare]) {
      search?.fail(new YpRpcError({ detail: "the client is closed" }));
    }
    for (const link of this.#links) link.close();
  }

  /** Throws if the call was aborted or the client closed. */
  #check({ about, signal }: Request): void {
    signal?.throwIfAborted();
    if (this.#closed) throw new YpRpcError({ ...about, detail: "the client is closed" });
  }

  #find(binding: Binding, request: Request): Promise<Link> {
    const { clock } = this.#backend;
    if (binding.search === undefined) {
      const rank = ({ label }: Candidate): number => binding.failed.indexOf(label);
      const candidates = candidatesFor(this.#backend, this.#domain, this.#settings)
        .sort((a: Candidate, b: Candidate): number => rank(a) - rank(b));
      const timeLeft = request.deadline - clock.monotonic();
      binding.search = new Search(clock, candidates, timeLeft, (link: Link | undefined): void => {
        binding.search = undefined;
        for (const old of this.#links) if (old.closed) this.#links.delete(old);
        if (link) this.#adopt(binding, link);
      });
    }
    return binding.search.wait(request);
  }

  #adopt(binding: Binding, link: Link): void {
    const main = this.#main.link?.binding;
    // The same server on another port has been restarted, so the main link leads nowhere.
    const hasMoved = main?.host === link.binding.host && main.port !== link.binding.port &&
      link.name === this.#main.link!.name;
    if (hasMoved) this.unbind();
    (hasMoved ? this.#main : binding).link = link;
    this.#links.add(link);
  }
}

function release(binding: Binding): void {
  binding.link?.release();
  binding.link = undefined;
}
