// Connects the standard streams of a job's stages, in the form that the runtime's spawner takes.

import { UnsupportedError } from "../../src/sys/errors.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import { joinPath } from "../../src/sys/path.ts";
import { SHELL } from "../../src/sys/process/lookup.ts";
import type { Endpoint, FileEndpoint, Stage } from "../../src/sys/process/spawn.ts";
import { builtin, isPermitted } from "../host.ts";
import { currentProcess } from "../process.ts";
import type { Failure, SpawnRequest } from "./driver.ts";
import type { DriverChannel } from "./channel.ts";
import { NEEDS_FFI, toError } from "./request.ts";
import { quote } from "./shell-shim.ts";

const FLAGS = { read: "r", write: "w", append: "a" } as const;
const OPERATORS = { read: "<", write: ">", append: ">>" } as const;

/** A stage's descriptors: what the spawner connects, and what is left to a shell. */
export interface StdioSetup {
  readonly stdio: SpawnRequest["stdio"];
  readonly steps: readonly string[];
}

/** Throws unless the runtime's spawner can give `stage` its descriptors. */
export function checkSupported({ fds }: Stage): void {
  for (const [fd, endpoint] of fds) {
    if (fd > 2) throw new UnsupportedError("redirecting a descriptor above 2", NEEDS_FFI);
    if (endpoint.kind === "pty") throw new UnsupportedError("a pty", NEEDS_FFI);
    if (endpoint.kind === "pipe" && (endpoint.end === "read") !== (fd === 0)) {
      throw new UnsupportedError(`a pipe in that direction on descriptor ${fd}`, NEEDS_FFI);
    }
  }
}

/** Opens the files of one job, each once. */
export class Stdio {
  readonly #channel: DriverChannel;
  readonly #files = new Map<FileEndpoint, number | undefined>();

  constructor(channel: DriverChannel) {
    this.#channel = channel;
  }

  setUp({ fds }: Stage): StdioSetup {
    const steps: string[] = [];
    const stdio = [0, 1, 2].map((fd: number): StdioSetup["stdio"][number] => {
      const to = this.#connect(fd, fds.get(fd), fd === 2 && fds.get(2) === fds.get(1));
      if (typeof to !== "object") return to;
      steps.push(`exec ${fd}${to.redirection}`);
      return "null";
    });
    return { stdio, steps };
  }

  /** To be called when the children have their copies. */
  close(): void {
    for (const fd of this.#files.values()) if (fd !== undefined) this.#channel.call("close", fd);
  }

  #connect(
    fd: number,
    endpoint: Endpoint | undefined,
    isCopyOfOutput: boolean,
  ): StdioSetup["stdio"][number] | { redirection: string } {
    if (endpoint === undefined) return { redirection: fd === 0 ? "<&-" : ">&-" };
    if (endpoint.kind === "fd") return endpoint.fd;
    if (endpoint.kind === "pipe") {
      // Two pipes, merged by us, lose the order between the streams.
      const keepsOrder = isCopyOfOutput && isPermitted({ name: "run", command: SHELL });
      return keepsOrder ? { redirection: ">&1" } : "pipe";
    }
    if (endpoint.kind !== "file") return "null";
    if (!this.#files.has(endpoint)) this.#files.set(endpoint, this.#open(endpoint));
    const opened = this.#files.get(endpoint);
    if (opened !== undefined) return opened;
    const path = joinPath(currentProcess.cwd() ?? "", endpoint.path);
    return { redirection: isCopyOfOutput ? ">&1" : OPERATORS[endpoint.mode] + quote(path) };
  }

  /** Undefined if the child must open it itself: a FIFO would block us. */
  #open({ path, mode, umask }: FileEndpoint): number | undefined {
    if (hasEscapedBytes(path)) return undefined;
    try {
      const canStat = isPermitted({ name: "read", path });
      const stats = canStat ? builtin("fs").statSync(path, { throwIfNoEntry: false }) : undefined;
      if (stats?.isFIFO()) return undefined;
      const isNew = canStat && stats === undefined && mode !== "read";
      const permissions = isNew && umask !== undefined ? 0o666 & ~umask : undefined;
      return this.#channel.call("open", path, FLAGS[mode], permissions);
    } catch (failure) {
      throw toError(failure as Failure, "open", path);
    }
  }
}
