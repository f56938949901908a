// Two ways to reach the driver: on this thread for the async forms, and in a Worker for the sync ones.
// The runtimes' own sync spawners run one program at a time, so they cannot run a pipeline.

import type { MessagePort, Worker } from "node:worker_threads";
import { UnsupportedError } from "../../src/sys/errors.ts";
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

const START_TIMEOUT = 60_000;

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
  const thread = worker ??= new DriverWorker(), timers = new TimerList(clock);
  const due: (() => void)[] = [];
  return {
    setTimer: (callback, delay) => timers.set(callback, delay),

    call(method, ...args) {
      let answer: Answer | undefined;
      thread.send(method, args, (given: Answer) => answer = given);
      while (answer === undefined) thread.receive(Infinity);
      if (answer[2]) throw answer[2];
      return answer[1] as never;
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
class DriverWorker {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #sent = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  readonly #holds = new Set<() => void>();
  #lastNumber = 0;

  constructor() {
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
    this.#worker.unref();
    if (Atomics.wait(this.#sent, 0, 0, START_TIMEOUT) === "timed-out") {
      throw new UnsupportedError("running a command synchronously", "No Worker would start.");
    }
  }

  send(method: string, args: unknown[], onAnswer: (answer: Answer) => void): void {
    this.#waiting.set(++this.#lastNumber, onAnswer);
    this.#port.postMessage([this.#lastNumber, method, args] satisfies Call);
  }

  /** Dispatches the answers that have arrived, or else waits up to `timeout` for one. */
  receive(timeout: number): void {
    const sent = Atomics.load(this.#sent, 0);
    if (this.#dispatch()) return;
    Atomics.wait(this.#sent, 0, sent, timeout);
    this.#dispatch();
  }

  /** A Deno Worker keeps the permissions that it started with, so it is ended after each use. */
  hold(): () => void {
    const release = (): void => {
      if (!this.#holds.delete(release) || RUNTIME !== "deno") return;
      queueMicrotask((): void => {
        if (this.#holds.size > 0 || worker !== this) return;
        worker = undefined;
        this.#port.close();
        this.#worker.terminate();
      });
    };
    this.#holds.add(release);
    return release;
  }

  #dispatch(): boolean {
    const { receiveMessageOnPort } = builtin("worker_threads");
    let any = false;
    for (let received; (received = receiveMessageOnPort(this.#port)); any = true) {
      const answer: Answer = received.message, onAnswer = this.#waiting.get(answer[0]);
      this.#waiting.delete(answer[0]);
      onAnswer?.(answer);
    }
    return any;
  }
}
