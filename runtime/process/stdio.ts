// Connects the standard streams of a job's stages, in the form that the runtime's spawner takes.

import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { hasEscapedBytes } from "../../src/sys/names.ts";
import { isAbsolute, toNativePath } from "../../src/sys/path.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { SHELL } from "../../src/sys/process/lookup.ts";
import { childrenCanOpen, redirection } from "../../src/sys/process/shell.ts";
import type { Endpoint, FileEndpoint, Stage } from "../../src/sys/process/spawn.ts";
import { fullPath, knownCwd } from "../../src/sys/real-path.ts";
import { builtin, isPermitted } from "../host.ts";
import { currentProcess } from "../process.ts";
import type { Failure, SpawnRequest } from "./driver.ts";
import type { DriverChannel } from "./channel.ts";
import { NEEDS_FFI, notOnWindows, toError } from "./request.ts";
import { checkUnambiguous } from "./request-windows.ts";

/** Windows' /dev/null, which Deno cannot open. */
const NUL = /^\/\/[.?]\/nul$/i;

/** A stage's descriptors: what the spawner connects, and what is left to a shell. */
export interface StdioSetup {
  readonly stdio: SpawnRequest["stdio"];
  readonly steps: readonly string[];
}

/** Throws unless the runtime's spawner can give `stage` its descriptors. */
export function checkSupported({ fds }: Stage): void {
  if (IS_WINDOWS && ![0, 1, 2].every((fd: number) => fds.has(fd))) {
    throw new UnsupportedError('"close" as a redirect on Windows', 'Use "null".');
  }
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
  readonly #stages: readonly Stage[];
  readonly #files = new Map<FileEndpoint, number | undefined>();

  constructor(channel: DriverChannel, stages: readonly Stage[]) {
    this.#channel = channel;
    this.#stages = stages;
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
      const keepsOrder = isCopyOfOutput && !IS_WINDOWS &&
        isPermitted({ name: "run", command: SHELL });
      return keepsOrder ? { redirection: ">&1" } : "pipe";
    }
    if (endpoint.kind !== "file" || (IS_WINDOWS && NUL.test(endpoint.path))) return "null";
    if (!this.#files.has(endpoint)) {
      this.#files.set(endpoint, IS_WINDOWS ? this.#openOnWindows(endpoint) : this.#open(endpoint));
    }
    const opened = this.#files.get(endpoint);
    if (opened !== undefined) return opened;
    return { redirection: isCopyOfOutput ? ">&1" : redirection(endpoint, cwdFor(endpoint)) };
  }

  /** Undefined if the child must open it itself: a FIFO or a lease would block us. */
  #open(file: FileEndpoint): number | undefined {
    const { path, mode, umask } = file;
    if (hasEscapedBytes(path)) return undefined;
    try {
      const canStat = isPermitted({ name: "read", path });
      const stats = canStat ? builtin("fs").statSync(path, { throwIfNoEntry: false }) : undefined;
      if (stats?.isFIFO()) return undefined;
      const isNew = canStat && stats === undefined && mode !== "read";
      const permissions = isNew && umask !== undefined ? 0o666 & ~umask : undefined;
      // The flag cannot be cleared again, but on a regular file it affects only the open.
      const waits = !stats?.isFile() || !childrenCanOpen(this.#stages, file) ||
        !isPermitted({ name: "run", command: SHELL });
      return this.#channel.call("open", path, flagsOf(file, waits), permissions);
    } catch (failure) {
      if ((failure as Failure).code === "EAGAIN") return undefined;
      throw toError(failure as Failure, "open", path);
    }
  }

  #openOnWindows(file: FileEndpoint): number {
    const { path } = file;
    if (hasEscapedBytes(path)) throw notOnWindows("bytes that are not UTF-8 in a command");
    if (/(^|\/)nul$/i.test(path)) throw new SysError("EINVAL", "open", path, 'For NUL, use "null"');
    const whole = toNativePath(checkUnambiguous(fullPath(currentProcess, path), "open", path));
    try {
      return this.#channel.call("open", whole, flagsOf(file, true), undefined);
    } catch (failure) {
      throw toError(failure as Failure, "open", path);
    }
  }
}

/** The child may be in another directory, so a relative path needs ours. */
function cwdFor({ path }: FileEndpoint): string | undefined {
  return isAbsolute(path) ? undefined : knownCwd(currentProcess);
}

function flagsOf({ mode }: FileEndpoint, waits: boolean): number {
  const { O_APPEND, O_CREAT, O_NONBLOCK, O_TRUNC, O_WRONLY } = builtin("fs").constants;
  const access = mode === "read" ? 0 : O_WRONLY | O_CREAT | (mode === "write" ? O_TRUNC : O_APPEND);
  return access | (waits ? 0 : O_NONBLOCK);
}
