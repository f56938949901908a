import { SysError } from "../../src/sys/errors.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { type Watcher, watchers } from "./loop.ts";
import {
  type Pollable,
  type Resource,
  type SocketAddress,
  type SocketHandle,
  type Subscribable,
  wasi,
} from "./wasi.ts";

const FIRST_UNPRIVILEGED_PORT = 1024;
const NO_NETWORK = "Permission denied (sockets need --net, or wasmtime's -S inherit-network)";

/** Protected from garbage collection, which would drop a parent before its children. */
const openLifetimes = new Set<Lifetime>();
let network: Resource | undefined;

/** The network that the host grants, which may be one that refuses everything. */
export function instanceNetwork(): Resource {
  return network ??= wasi.instanceNetwork();
}

/** The resources of one socket, and all that waits on them. */
export class Lifetime {
  closed = false;
  /** Whether waiting keeps the process alive. */
  keepsAlive = true;
  readonly #resources: Resource[] = [];
  readonly #watchers = new Set<Watcher>();

  constructor() {
    openLifetimes.add(this);
  }

  /** Takes `resource` to dispose of on closing, before those it took earlier. */
  own<T extends Resource>(resource: T): T {
    this.#resources.push(resource);
    return resource;
  }

  subscribe(source: Subscribable): Pollable {
    return this.own(source.subscribe());
  }

  /** Resolves when `pollable` is ready, or on closing. */
  ready(pollable: Pollable): Promise<void> {
    return new Promise((resolve: () => void): void => {
      if (this.closed) return resolve();
      const stop = this.watch(pollable, (): void => {
        stop();
        resolve();
      });
    });
  }

  /** Calls `onReady` whenever `pollable` is ready, and on closing. Returns a way to stop that. */
  watch(pollable: Pollable, onReady: () => void): () => void {
    const watcher: Watcher = { pollable, onReady, keepsAlive: () => this.keepsAlive };
    this.#watchers.add(watcher);
    watchers.add(watcher);
    return (): void => {
      this.#watchers.delete(watcher);
      watchers.delete(watcher);
    };
  }

  /** Repeats `finish` until it no longer would block. */
  async complete<T>(pollable: Pollable, finish: () => T): Promise<T> {
    while (!this.closed) {
      try {
        return finish();
      } catch (error) {
        if (wasiCodeOf(error) !== "would-block") throw error;
      }
      await this.ready(pollable);
    }
    throw new SysError("ECONNABORTED", "poll");
  }

  /** With `busy`, the resources are disposed of only once that is ready. */
  close(busy?: Pollable): void {
    if (this.closed) return;
    this.closed = true;
    for (const watcher of this.#watchers) {
      watchers.delete(watcher);
      watcher.onReady();
    }
    this.keepsAlive = false;
    const dispose = (): void => {
      stop?.();
      openLifetimes.delete(this);
      for (const resource of this.#resources.reverse()) resource[Symbol.dispose]();
    };
    const stop = busy && this.watch(busy, dispose);
    if (!busy) dispose();
  }
}

/** Runs `open` with a new lifetime, which is closed if that fails. */
export async function opening<T>(
  syscall: string,
  open: (lifetime: Lifetime) => Promise<T>,
): Promise<T> {
  const lifetime = new Lifetime();
  try {
    return await open(lifetime);
  } catch (error) {
    lifetime.close();
    if (wasiCodeOf(error) !== "access-denied") throw toSysError(error, syscall);
    throw new SysError("EACCES", syscall, undefined, NO_NETWORK);
  }
}

/** Binds `socket`, whose own pollable is `changed`. */
export async function bind(
  lifetime: Lifetime,
  socket: SocketHandle,
  changed: Pollable,
  local: SocketAddress,
): Promise<void> {
  try {
    socket.startBind(instanceNetwork(), local);
    await lifetime.complete(changed, () => socket.finishBind());
  } catch (error) {
    // A refusal of a low port is more likely the kernel's than the sandbox's.
    const { port } = local.val;
    throw port > 0 && port < FIRST_UNPRIVILEGED_PORT ? toSysError(error, "bind") : error;
  }
}
