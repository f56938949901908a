// Two ways to reach the driver: on this thread for the async forms, and in a Worker for the sync ones.
// The runtimes' own sync spawners run one program at a time, so they cannot run a pipeline.

import type { MessagePort, Worker } from "node:worker_threads";
import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { TimerList } from "../../src/sys/process/timers.ts";
import type { Loop } from "../../src/sys/process/spawn.ts";
import { clock } from "../clock.ts";
import { builtin, RUNTIME } from "../host.ts";
import { startOnDeno } from "./driver-deno.ts";
import { startOnNode } from "./driver-node.ts";
import { type AsyncCalls, type Failure, makeDriver, type SyncCalls } from "./driver.ts";
import { WORKER_SOURCE } from "./worker-source.ts";
import type { Answer, Call, WorkerData } from "./worker.ts";

type Done<Method extends keyof AsyncCalls> = (
  value: Awaited<ReturnType<AsyncCalls[Method]>> | undefined,
  failure?: Failure,
) => void;

/** Makes the driver's calls, and is the loop that runs their callbacks. */
export interface DriverChannel extends Loop {
  /** Throws a `Failure`. */
  call<Method extends keyof SyncCalls>(
    method: Method,
    ...args: Parameters<SyncCalls[Method]>
  ): ReturnType<SyncCalls[Method]>;
  request<Method extends keyof AsyncCalls>(
    method: Method,
    args: Parameters<AsyncCalls[Method]>,
    done: Done<Method>,
  ): void;
  /** Keeps it usable until the returned function is first called. */
  hold(): () => void;
}

/**
 * A blocked thread gets no `error` or `exit` event, so a silent Worker is asked after each interval
 * whether it is there. Intervals are counted, since the clock also runs while we are suspended.
 */
const INTERVAL = 1000, MAX_SILENT_INTERVALS = 30;

let driver: (SyncCalls & AsyncCalls) | undefined, worker: DriverWorker | undefined;

/** The channel of the async forms. */
export function directChannel(): DriverChannel {
  const local = driver ??= makeDriver(RUNTIME === "deno" ? startOnDeno : startOnNode);
  return {
    setTimer: (callback, delay) => clock.setTimer(callback, delay, true),
    call: (method, ...args) => Reflect.apply(local[method], local, args),
    request(method, args, done): void {
      Reflect.apply(local[method], local, args).then(
        done,
        (error: Failure) => done(undefined, error),
      );
    },
    hold: () => () => {},
  };
}

/** A channel for one sync call. */
export function workerChannel(): DriverChannel {
  const thread = worker ??= new DriverWorker("running a command synchronously"),
    timers = new TimerList(clock);
  const due: (() => void)[] = [];
  return {
    setTimer: (callback, delay) => timers.set(callback, delay),

    call(method, ...args) {
      // A device, or a file on a slow server, can take any time to open. So ask first, and not then.
      if (method === "open") thread.call("ping", []);
      return thread.call(method, args, method === "open") as never;
    },

    // Callbacks wait for this channel's own `turn`: another job may be running inside its loop.
    request(method, args, done): void {
      thread.send(
        method,
        args,
        ([, value, failure]) => due.push(() => done(value as never, failure)),
      );
    },

    turn(): void {
      thread.receive(due.length > 0 ? 0 : timers.delay());
      for (const callback of due.splice(0)) callback();
      timers.fire();
    },

    hold: () => thread.hold(),
  };
}

/** The Worker, which does not keep the process alive. */
export class DriverWorker {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #sent = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  readonly #holds = new Set<() => void>();
  #lastNumber = 0;
  #silentIntervals = 0;
  #failure: Error | undefined;

  /** `feature` is what the error names if it does not start. */
  constructor(feature: string) {
    checkWorkingDirectory();
    const { MessageChannel, Worker } = builtin("worker_threads");
    const { port1, port2: port } = new MessageChannel();
    const workerData: WorkerData = { port, sent: this.#sent };
    this.#port = port1;
    this.#worker = new Worker(WORKER_SOURCE, {
      eval: true,
      execArgv: [],
      workerData,
      transferList: [port],
    });
    // Without a listener its error would end the process.
    this.#worker.on("error", () => {}).on("exit", () => this.end()).unref();
    try {
      this.call("ping", []);
    } catch {
      throw new UnsupportedError(feature, "No Worker would start. A plain async call needs none.");
    }
  }

  call(method: string, args: unknown[], mayBeBusy?: boolean): unknown {
    let answer: Answer | undefined;
    this.send(method, args, (given: Answer) => answer = given);
    while (answer === undefined) this.receive(Infinity, mayBeBusy);
    if (answer[2]) throw answer[2];
    return answer[1];
  }

  send(method: string, args: unknown[], onAnswer?: (answer: Answer) => void): void {
    if (this.#failure) throw this.#failure;
    const number = ++this.#lastNumber;
    if (onAnswer) this.#waiting.set(number, onAnswer);
    this.#port.postMessage([number, method, args] satisfies Call);
  }

  /** Dispatches the answers that have arrived, or else waits for one: up to `timeout`, or an interval. */
  receive(timeout: number, mayBeBusy?: boolean): void {
    if (this.#failure) throw this.#failure;
    const sent = Atomics.load(this.#sent, 0);
    if (this.#dispatch()) return;
    Atomics.wait(this.#sent, 0, sent, Math.min(timeout, INTERVAL));
    if (this.#dispatch() || timeout < INTERVAL || mayBeBusy) return;
    if (++this.#silentIntervals > MAX_SILENT_INTERVALS) throw this.end();
    this.send("ping", []);
  }

  /** A Deno Worker keeps the permissions that it started with, so it is ended after each use. */
  hold(): () => void {
    const release = (): void => {
      if (!this.#holds.delete(release) || RUNTIME !== "deno") return;
      queueMicrotask((): void => {
        if (this.#holds.size === 0) this.end();
      });
    };
    this.#holds.add(release);
    return release;
  }

  /** Returns the error of any later use. The next command starts another Worker. */
  end(): Error {
    if (this.#failure) return this.#failure;
    if (worker === this) worker = undefined;
    this.#port.close();
    this.#worker.terminate();
    const reason = "The Worker that ran the command has ended; its programs may still be running";
    return this.#failure = new SysError("EIO", "wait", undefined, reason);
  }

  #dispatch(): boolean {
    const { receiveMessageOnPort } = builtin("worker_threads");
    let any = false;
    for (let received; (received = receiveMessageOnPort(this.#port)); any = true) {
      const answer: Answer = received.message, onAnswer = this.#waiting.get(answer[0]);
      if (answer[0] === 0) throw this.end();
      this.#silentIntervals = 0;
      this.#waiting.delete(answer[0]);
      onAnswer?.(answer);
    }
    return any;
  }
}

/** Only Bun starts a Worker without one. Windows lets nobody remove it. */
function checkWorkingDirectory(): void {
  if (RUNTIME === "bun" || IS_WINDOWS) return;
  try {
    // Node's process.cwd() remembers a directory that is gone.
    if (RUNTIME === "deno") Deno.cwd();
    else builtin("fs").realpathSync.native(".");
  } catch (error) {
    if ((error as Failure).code !== "ENOENT" && (error as Failure).name !== "NotFound") return;
    const reason = "The working directory was removed, and the blocking forms cannot start there";
    throw new SysError("ENOENT", "getcwd", undefined, reason);
  }
}
