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
import { type Deferred, type Failure, type Immediate, makeDriver } from "./driver.ts";
import { WORKER_SOURCE } from "./worker-source.ts";
import type { Answer, Call, WorkerData } from "./worker.ts";

type Done<Method extends keyof Deferred> = (
  value: Awaited<ReturnType<Deferred[Method]>> | undefined,
  failure?: Failure,
) => void;

/** A loop on which the driver's calls are answered. */
export interface Link extends Loop {
  /** Throws a `Failure`. */
  call<Method extends keyof Immediate>(
    method: Method,
    ...args: Parameters<Immediate[Method]>
  ): ReturnType<Immediate[Method]>;
  request<Method extends keyof Deferred>(
    method: Method,
    args: Parameters<Deferred[Method]>,
    done: Done<Method>,
  ): void;
  /** Keeps it usable until the returned function is called. */
  hold(): () => void;
}

const START_TIMEOUT = 60_000;

let driver: (Immediate & Deferred) | undefined, helper: Helper | undefined;

/** The link of the async forms. */
export function directLink(): Link {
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

/** A link for one sync call. */
export function blockingLink(): Link {
  const thread = helper ??= new Helper(), timers = new TimerList(clock), due: (() => void)[] = [];
  return {
    setTimer: (callback, delay) => timers.set(callback, delay),

    call(method, ...args) {
      let answer: Answer | undefined;
      thread.send(method, args, (given: Answer) => answer = given);
      while (answer === undefined) thread.receive(Infinity);
      if (answer[2]) throw answer[2];
      return answer[1] as never;
    },

    // Answers are held until this link's own turn: another job may be running inside its loop.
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
class Helper {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #sent = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  #lastNumber = 0;
  #holds = 0;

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

  /** Hands on the answers that have come, or else waits up to `timeout` for one. */
  receive(timeout: number): void {
    const sent = Atomics.load(this.#sent, 0);
    if (this.#handOn()) return;
    Atomics.wait(this.#sent, 0, sent, timeout);
    this.#handOn();
  }

  /** Deno's Worker has the permissions of the moment it started, so it serves only one turn. */
  hold(): () => void {
    this.#holds++;
    return (): void => {
      if (--this.#holds > 0 || RUNTIME !== "deno") return;
      queueMicrotask((): void => {
        if (this.#holds > 0 || helper !== this) return;
        helper = undefined;
        this.#port.close();
        this.#worker.terminate();
      });
    };
  }

  #handOn(): boolean {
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
