// Processes without FFI, on the runtime's own spawner. request.ts and stdio.ts turn a stage into
// its arguments, and on Unix use a shell for what it cannot do (shell-shim.ts); pipes.ts relays
// between stages; and channel.ts carries the calls to driver.ts, on this thread or in a Worker.

import type { Backend } from "../../src/sys/backend.ts";
import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { SHELL, startError } from "../../src/sys/process/lookup.ts";
import { relay } from "../../src/sys/process/relay.ts";
import type { Signal } from "../../src/sys/process/signals.ts";
import type {
  ChildStatus,
  ExitListener,
  Launched,
  Plan,
  Reader,
  Spawner,
  Stage,
  Writer,
} from "../../src/sys/process/spawn.ts";
import { isPermitted, nodeProcess } from "../host.ts";
import type { Failure, SpawnRequest } from "./driver.ts";
import { directChannel, type DriverChannel, workerChannel } from "./channel.ts";
import { type ChildPipe, InputWriter, MergedReader } from "./pipes.ts";
import { defaultPaths, NEEDS_FFI, notOnWindows, prepare, toError, toRequest } from "./request.ts";
import { prepareOnWindows } from "./request-windows.ts";
import { checkSupported, Stdio } from "./stdio.ts";

/** The status that a shell gives to a program that could not be run. */
const CANNOT_RUN: ChildStatus = { status: 126 };

/** The signals that a process on Windows can get. Each ends it at once. */
const ON_WINDOWS: readonly (Signal | 0)[] = [0, "SIGINT", "SIGQUIT", "SIGKILL", "SIGTERM"];

let lastId = 0;

/** The fallback's spawner. */
export function runtimeSpawner(backend: Backend, blocking: boolean): Spawner {
  const channel = blocking ? workerChannel() : directChannel();
  return { ...channel, launch: (plan, onExit) => new RuntimeJob(backend, channel, plan, onExit) };
}

class RuntimeJob implements Launched {
  readonly pids: number[] = [];
  readonly readers = new Map<number, Reader>();
  readonly writers = new Map<number, Writer>();
  readonly #channel: DriverChannel;
  readonly #plan: Plan;
  /** Each stage leads a process group. Windows has none, and the driver ends a tree instead. */
  readonly #isDetached: boolean;
  readonly #running = new Set<number>();
  /** By the pipe's index: the children's descriptors that write to it, and the one that reads it. */
  readonly #pipes: { sources: ChildPipe[]; sink?: ChildPipe }[];
  readonly #cleanups: (() => void)[];
  #onExit: ExitListener;

  constructor(backend: Backend, channel: DriverChannel, plan: Plan, onExit: ExitListener) {
    this.#channel = channel;
    this.#plan = plan;
    this.#isDetached = plan.group && !IS_WINDOWS;
    this.#onExit = onExit;
    this.#pipes = plan.pipes.map(() => ({ sources: [] }));
    this.#cleanups = [channel.hold()];
    try {
      this.#startAll(backend);
    } catch (error) {
      this.#undo();
      throw error;
    }
    this.#connect();
  }

  kill(signal: Signal | 0): boolean {
    // No process is stopped there.
    if (IS_WINDOWS && signal === "SIGCONT") signal = 0;
    if (IS_WINDOWS && !ON_WINDOWS.includes(signal)) throw notOnWindows(`sending ${signal}`);
    const reached = this.#isDetached
      ? this.pids.filter((pid: number) => pid > 0 && killGroup(pid, signal))
      : [...this.#running].filter((id: number) => this.#channel.call("kill", id, signal));
    return reached.length > 0;
  }

  /** The runtime reports each exit as soon as it knows of it. */
  poll(stops: boolean): [] {
    if (stops) throw new UnsupportedError("waiting for a job to stop", NEEDS_FFI);
    return [];
  }

  resize(): never {
    throw new UnsupportedError("a pty", NEEDS_FFI);
  }

  close(): void {
    for (const cleanup of this.#cleanups.splice(0).reverse()) cleanup();
  }

  #startAll(backend: Backend): void {
    const { stages, group, isWatched } = this.#plan, files = new Stdio(this.#channel, stages);
    stages.forEach(checkSupported);
    if (group && !isPermitted({ name: "run" })) {
      throw new UnsupportedError(
        "group",
        "Deno signals a group only with an unrestricted --allow-run.",
      );
    }
    const programs = stages.map((stage: Stage) => {
      return IS_WINDOWS ? prepareOnWindows(backend, stage, group) : prepare(stage);
    });
    try {
      stages.map((stage: Stage) => files.setUp(stage)).forEach(({ stdio, steps }, index): void => {
        const program = { ...programs[index], steps: [...programs[index].steps, ...steps] };
        this.#start(index, toRequest(program, { stdio, detached: this.#isDetached, isWatched }));
      });
    } finally {
      files.close();
    }
  }

  #start(index: number, request: SpawnRequest): void {
    const id = ++lastId, stage = this.#plan.stages[index];
    this.pids.push(this.#spawn(id, request, stage) ?? 0);
    this.#running.add(id);
    for (const [fd, endpoint] of stage.fds) {
      if (endpoint.kind !== "pipe" || request.stdio[fd] !== "pipe") continue;
      if (fd === 0) this.#pipes[endpoint.pipe].sink = { id, fd };
      else this.#pipes[endpoint.pipe].sources.push({ id, fd });
    }
    this.#channel.request("exited", [id], (status?: ChildStatus, failure?: Failure): void => {
      this.#running.delete(id);
      this.#onExit(
        index,
        status ?? CANNOT_RUN,
        failure && startError(failure.code ?? "EIO", stage.argv[0]),
      );
    });
  }

  /** `others` are the paths still to try. */
  #spawn(id: number, request: SpawnRequest, stage: Stage, others?: string[]): number | undefined {
    const { argv: [name], cwd } = stage;
    try {
      return this.#channel.call("spawn", id, request);
    } catch (error) {
      const failure = error as Failure;
      if (failure.code === "ENOEXEC" && !IS_WINDOWS) {
        // Node and Deno give a script with no `#!` line to the shell by themselves.
        const argv = [SHELL, "--", request.path, ...request.argv.slice(1)];
        return this.#channel.call("spawn", id, { ...request, path: SHELL, argv });
      }
      const isCwdError = /No such cwd|cwd is not a directory|resolving cwd/.test(failure.message);
      if (isCwdError) throw toError(failure, "chdir", cwd);
      const isMissing = failure.code === "ENOENT" || /no path to search/.test(failure.message);
      if (!isMissing) throw toError(failure, "execve", name);
      const [path, ...rest] = others ?? defaultPaths(request);
      if (path === undefined) throw new SysError("ENOENT", "execve", name);
      return this.#spawn(id, { ...request, path }, stage, rest);
    }
  }

  #connect(): void {
    this.#pipes.forEach(({ sources, sink }, index: number): void => {
      const use = this.#plan.pipes[index], writer = new InputWriter(this.#channel, sink);
      if (use === "write") return void this.writers.set(index, writer);
      const reader = new MergedReader(this.#channel, sources);
      if (use === "read") return void this.readers.set(index, reader);
      this.#cleanups.push(() => reader.close(), () => writer.close());
      relay(reader, writer);
    });
  }

  #undo(): void {
    this.#onExit = (): void => {};
    this.kill("SIGKILL");
    for (const { sources, sink } of this.#pipes) {
      for (const { id, fd } of sink ? [...sources, sink] : sources) {
        this.#channel.call("closePipe", id, fd);
      }
    }
    while (this.#channel.turn && this.#running.size > 0) this.#channel.turn();
    this.close();
  }
}

function killGroup(leader: number, signal: Signal | 0): boolean {
  try {
    return nodeProcess().kill(-leader, signal);
  } catch {
    // It is empty, or now belongs to another user.
    return false;
  }
}
