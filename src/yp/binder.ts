import { RpcError } from "../rpc/errors.ts";
import type { NetworkBackend } from "../sys/net.ts";
import { type BindSettings, type Candidate, candidatesFor } from "./candidates.ts";
import { YpBadDomainError, YpRpcError } from "./errors.ts";
import { rpcFailure, withDetails } from "./failures.ts";
import type { Connection } from "./connection.ts";
import type { Attempt, Request } from "./request.ts";
import { Search } from "./search.ts";

/** A bound server that is silent for this fraction of a call's timeout is dropped. */
const SILENCE_FRACTION = 1 / 3;
const SILENCE_WITHOUT_DEADLINE = 10_000;

/** A bound connection, or the search for one. */
interface Binding {
  server?: Connection;
  search?: Search;
  /** The labels of the candidates that have failed, the latest last. */
  failed: string[];
}

/** Keeps one domain bound to a server that works. */
export class Binder {
  readonly #backend: NetworkBackend;
  readonly #domain: string;
  readonly #settings: BindSettings;
  /** The bound connections, and earlier ones on which calls are still under way. */
  readonly #servers = new Set<Connection>();
  readonly #main: Binding = { failed: [] };
  /** Used for TCP calls once TCP has failed on the main server, where UDP may still work. */
  readonly #tcpSpare: Binding = { failed: [] };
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
    action: (server: Connection, attempt: Attempt) => Promise<T>,
    needsTcp: boolean = false,
  ): Promise<T> {
    const { timeout, deadline, signal } = request, { clock } = this.#backend;
    const maxSilence = timeout === Infinity ? SILENCE_WITHOUT_DEADLINE : timeout * SILENCE_FRACTION;
    for (const tried: string[] = [];;) {
      this.#check(request);
      const binding = needsTcp && this.#tcpFailed ? this.#tcpSpare : this.#main;
      const server = binding.server ?? await this.#find(binding, request);
      const until = Math.min(clock.monotonic() + maxSilence, deadline);
      const attempt = { until, signal, overTcp: false };
      server.hold();
      try {
        return await action(server, attempt);
      } catch (error) {
        needsTcp ||= attempt.overTcp;
        const failure = this.failureOf(server, error, request, attempt.overTcp);
        if (tried.includes(server.label) || clock.monotonic() >= deadline) throw failure;
        tried.push(server.label);
      } finally {
        server.release();
      }
    }
  }

  /** Stops using `server` if `error` is its fault, and returns the NIS error; else throws. */
  failureOf(server: Connection, error: unknown, request: Request, overTcp: boolean): Error {
    this.#check(request);
    if (!(error instanceof RpcError || error instanceof YpBadDomainError)) throw error;
    const binding = [this.#main, this.#tcpSpare].find((each) => each.server === server);
    if (binding) {
      const onlyTcp = binding === this.#tcpSpare || (overTcp && error instanceof RpcError);
      const blamed = onlyTcp ? this.#tcpSpare : this.#main;
      blamed.failed = [...blamed.failed.filter((label) => label !== server.label), server.label];
      if (onlyTcp) this.#tcpFailed = true;
      else this.unbind();
      if (binding === this.#tcpSpare) release(binding);
    }
    return error instanceof RpcError
      ? rpcFailure(error, server.name, true, request.about)
      : withDetails(error, request.about);
  }

  unbind(): void {
    release(this.#main);
    release(this.#tcpSpare);
    this.#tcpFailed = false;
  }

  close(): void {
    this.#closed = true;
    for (const { search } of [this.#main, this.#tcpSpare]) {
      search?.fail(new YpRpcError({ detail: "the client is closed" }));
    }
    for (const server of this.#servers) server.close();
  }

  /** Throws if the call was aborted or the client closed. */
  #check({ about, signal }: Request): void {
    signal?.throwIfAborted();
    if (this.#closed) throw new YpRpcError({ ...about, detail: "the client is closed" });
  }

  #find(binding: Binding, request: Request): Promise<Connection> {
    const { clock } = this.#backend;
    if (binding.search === undefined) {
      const rank = ({ label }: Candidate): number => binding.failed.indexOf(label);
      const candidates = candidatesFor(this.#backend, this.#domain, this.#settings)
        .sort((a: Candidate, b: Candidate): number => rank(a) - rank(b));
      const timeLeft = request.deadline - clock.monotonic();
      binding.search = new Search(clock, candidates, timeLeft, (server?: Connection): void => {
        binding.search = undefined;
        for (const old of this.#servers) if (old.closed) this.#servers.delete(old);
        if (server) this.#adopt(binding, server);
      });
    }
    return binding.search.wait(request);
  }

  #adopt(binding: Binding, server: Connection): void {
    const main = this.#main.server?.binding;
    // The same server on another port has been restarted, so the main connection is dead.
    const hasMoved = main?.host === server.binding.host && main.port !== server.binding.port &&
      server.name === this.#main.server!.name;
    if (hasMoved) this.unbind();
    (hasMoved ? this.#main : binding).server = server;
    this.#servers.add(server);
  }
}

function release(binding: Binding): void {
  binding.server?.release();
  binding.server = undefined;
}
