// Deno's own spawner. Its node:child_process needs --allow-env, rewrites the arguments of `deno`, and
// reports a program that caught a signal as killed by it.

import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { KILLED_BY, type Signal } from "../../src/sys/process/signals.ts";
import type { ChildStatus } from "../../src/sys/process/spawn.ts";
import type { RuntimeChild, SpawnRequest } from "./driver.ts";
import { withWindowsSignals } from "./signals.ts";

/** Starts a child with Deno.Command. */
export function startOnDeno(request: SpawnRequest): RuntimeChild {
  return IS_WINDOWS ? withWindowsSignals(start(request), request, succeeds) : start(request);
}

function succeeds(path: string, args: string[]): boolean {
  try {
    return new Deno.Command(path, { args, stdout: "null", stderr: "null" }).outputSync().success;
  } catch {
    // It is missing, or the permission was revoked.
    return false;
  }
}

function start({ path, argv, stdio, verbatim, isWatched, ...rest }: SpawnRequest): RuntimeChild {
  // Deno takes descriptors here too, though its types do not say so.
  const [stdin, stdout, stderr] = stdio.map((to, fd: number) => {
    return (to === fd ? "inherit" : to === "pipe" ? "piped" : to) as "inherit";
  });
  const options = {
    ...rest,
    args: argv.slice(1),
    stdin,
    stdout,
    stderr,
    windowsRawArguments: verbatim,
  };
  const child = new Deno.Command(path, options).spawn();
  if (isWatched) outliveUs(child);
  const writer = stdio[0] === "pipe" ? child.stdin.getWriter() : undefined;
  const readers = [1, 2].map((fd: number) => {
    return stdio[fd] === "pipe" ? (fd === 1 ? child.stdout : child.stderr).getReader() : undefined;
  });
  return {
    pid: child.pid,
    exited: child.status.then(toStatus, statusOfUnknownSignal),
    kill(signal: string | 0): boolean {
      try {
        child.kill(signal as Deno.Signal);
        return true;
      } catch {
        // It has ended, or now belongs to another user.
        return false;
      }
    },
    read: async (fd: number) => (await readers[fd - 1]!.read()).value,
    write: (bytes: Uint8Array) => writer!.write(bytes),
    closePipe: (fd: number) =>
      void (fd === 0 ? writer!.close() : readers[fd - 1]!.cancel()).catch(() => {}),
  };
}

/** After an uncaught error Deno sends SIGKILL to each child that keeps it alive. So a timer does that. */
function outliveUs(child: Deno.ChildProcess): void {
  const timer = setInterval(() => {}, 2 ** 30);
  const onExit = (): void => {
    clearInterval(timer);
    child.ref();
  };
  child.unref();
  child.status.then(onExit, onExit);
}

function toStatus({ code, signal }: Deno.CommandStatus): ChildStatus {
  return { status: code, signal: (signal ?? undefined) as Signal | undefined };
}

/** Deno has no names for real-time signals, and throws. */
function statusOfUnknownSignal(error: Error): ChildStatus {
  const number = Number(/^Invalid signal: (\d+)$/.exec(error.message)?.[1]);
  if (!number) throw error;
  return { status: KILLED_BY + number, signal: `SIG${number}` };
}
