// Works out what each descriptor of each stage is connected to.

import { SysError } from "../sys/errors.ts";
import { pathFrom } from "../sys/process/lookup.ts";
import type { Endpoint, Plan, Stage, TerminalSize } from "../sys/process/spawn.ts";
import type { Settings } from "./options.ts";
import type { Stream, Target } from "./redirect.ts";

/** A command as data: one program, or two commands with a pipe between them. */
export type Spec =
  & { readonly settings: Settings; readonly redirects: readonly ReadonlyMap<number, Target>[] }
  & ({ readonly argv: readonly string[] } | { readonly from: Spec; readonly to: Spec });

/** A plan, and our own part in it. */
export interface JobPlan {
  readonly plan: Plan;
  /** The pipe of each descriptor that is piped to us. */
  readonly piped: ReadonlyMap<number, number>;
  /** What we are to write into a pipe. */
  readonly data: ReadonlyMap<number, Uint8Array>;
  /** The streams that we carry to or from a pipe. */
  readonly streams: ReadonlyMap<number, Stream>;
  readonly cleanup: boolean;
  readonly timeout: number;
  readonly killAfter: number;
  readonly signals: readonly AbortSignal[];
}

/** What is connected before the command's own redirects apply. */
export interface InitialStreams {
  /** The outputs that are pipes to us. */
  readonly capture?: readonly number[];
  readonly pty?: TerminalSize;
}

type Table = ReadonlyMap<number, Endpoint>;

const KILL_AFTER = 2000;

/** The plan that runs `spec`. */
export function planJob(spec: Spec, { capture = [], pty }: InitialStreams): JobPlan {
  if (pty && !("argv" in spec)) {
    throw new TypeError("A pty takes one command, not a pipeline: a session has one leader");
  }
  const planner = new Planner(), table = new Map<number, Endpoint>();
  for (let fd = 0; fd <= 2; fd++) {
    table.set(fd, pty ? { kind: "pty" } : { kind: "fd", fd, optional: true });
  }
  for (const fd of capture) table.set(fd, planner.pipeToUs(fd, "write"));
  planner.add(spec, table);
  const { stages, pipes, piped, data, settings } = planner;
  const killDelays = settings.flatMap(({ killAfter }: Settings) => killAfter ?? []);
  return {
    plan: { stages, pipes, pty, group: !!pty || settings.some(({ group }: Settings) => group) },
    piped,
    data,
    streams: planner.streamsInUse(),
    cleanup: settings.some(({ cleanup }: Settings) => cleanup),
    timeout: Math.min(...settings.map(({ timeout }: Settings) => timeout ?? Infinity)),
    killAfter: killDelays.length > 0 ? Math.max(...killDelays) : KILL_AFTER,
    signals: settings.flatMap(({ signal }: Settings) => signal ?? []),
  };
}

class Planner {
  readonly stages: Stage[] = [];
  readonly settings: Settings[] = [];
  readonly pipes: Plan["pipes"][number][] = [];
  readonly piped = new Map<number, number>();
  readonly data = new Map<number, Uint8Array>();
  readonly #streams: { stream: Stream; endpoint: Extract<Endpoint, { kind: "pipe" }> }[] = [];

  /** As in a shell, a pipeline's redirects come first, then its pipe, then those of its parts. */
  add(spec: Spec, table: Table): void {
    for (const targets of spec.redirects) table = this.#redirect(table, targets, spec.settings);
    if ("argv" in spec) {
      const { cwd, env, clearEnv, umask, nice, inherit } = spec.settings;
      this.stages.push({ argv: spec.argv, cwd, env, clearEnv, umask, nice, inherit, fds: table });
      this.settings.push(spec.settings);
      return;
    }
    const pipe = this.pipes.push("between") - 1;
    this.add(spec.from, new Map(table).set(1, { kind: "pipe", pipe, end: "write" }));
    this.add(spec.to, new Map(table).set(0, { kind: "pipe", pipe, end: "read" }));
  }

  /** Stages that pipe the same descriptor to us share one pipe. */
  pipeToUs(fd: number, end: "read" | "write"): Endpoint {
    const ours = end === "read" ? "write" : "read";
    const pipe = this.piped.get(fd) ?? this.pipes.push(ours) - 1;
    if (this.pipes[pipe] !== ours) {
      throw new TypeError(`Descriptor ${fd} cannot be piped in both directions`);
    }
    this.piped.set(fd, pipe);
    return { kind: "pipe", pipe, end };
  }

  /** One that a later redirect has replaced is left untouched. */
  streamsInUse(): JobPlan["streams"] {
    const inUse = this.#streams.filter(({ endpoint }) =>
      this.stages.some(({ fds }: Stage) => [...fds.values()].includes(endpoint))
    );
    return new Map(inUse.map(({ stream, endpoint }) => [endpoint.pipe, stream]));
  }

  /** Numeric keys lose their written order, so copies are made last, and all at once. */
  #redirect(before: Table, targets: ReadonlyMap<number, Target>, settings: Settings): Table {
    const opened = new Map(before);
    for (const [fd, target] of targets) {
      if (target.kind === "close") opened.delete(fd);
      else if (target.kind !== "copy") opened.set(fd, this.#endpoint(fd, target, settings));
    }
    const after = new Map(opened);
    for (const [fd, target] of targets) {
      if (target.kind !== "copy") continue;
      const source = opened.get(target.of);
      if (source === undefined) {
        const reason = `The child has no descriptor ${target.of} to copy; { fd } names one of ours`;
        throw new SysError("EBADF", "dup2", undefined, reason);
      }
      after.set(fd, source);
    }
    return after;
  }

  #endpoint(
    fd: number,
    target: Exclude<Target, { kind: "copy" | "close" }>,
    { cwd = "", umask }: Settings,
  ): Endpoint {
    if (target.kind === "pipe") return this.pipeToUs(fd, target.end);
    if (target.kind === "file") return { ...target, path: pathFrom(cwd, target.path), umask };
    if (target.kind === "stream") return this.#pipeFor(target.stream, target.end);
    if (target.kind === "fd") return { ...target };
    if (target.kind !== "data") return target;
    const pipe = this.pipes.push("write") - 1;
    this.data.set(pipe, target.bytes);
    return { kind: "pipe", pipe, end: "read" };
  }

  /** Descriptors that go to one stream share one pipe, which keeps their order. */
  #pipeFor(stream: Stream, end: "read" | "write"): Endpoint {
    const known = this.#streams.find((one) => one.stream === stream && one.endpoint.end === end);
    if (known) return known.endpoint;
    const pipe = this.pipes.push(end === "read" ? "write" : "read") - 1;
    this.#streams.push({ stream, endpoint: { kind: "pipe", pipe, end } });
    return this.#streams.at(-1)!.endpoint;
  }
}
