// Processes on Linux. A job (launch.ts) finds its programs (program.ts), opens their descriptors
// (endpoints.ts), starts each with posix_spawn (spawn.ts) and follows it by a pidfd (child.ts). All
// waiting goes through a loop: ../poller.ts for the async forms, and poll.ts for the sync ones.

import type { Backend } from "../../../src/sys/backend.ts";
import type { ProcessBackend } from "../../../src/sys/process/backend.ts";
import type { ProcessControl, Watcher } from "../../../src/sys/process/control.ts";
import { signalNumber } from "../../../src/sys/process/signals.ts";
import type { Spawner } from "../../../src/sys/process/spawn.ts";
import type { Libc } from "../libc.ts";
import { linuxAttributes } from "./attributes.ts";
import { bunHooks } from "./bun.ts";
import { denoHooks } from "./deno.ts";
import { linuxDescriptors } from "./descriptors.ts";
import { exec } from "./exec.ts";
import { LinuxJob } from "./launch.ts";
import { LinuxDispositions, resetIfIgnored } from "./signals.ts";
import { makeSystem, type System } from "./system.ts";
import { linuxTerminals } from "./terminals.ts";
import { startWatcher } from "./watcher.ts";

/** One for all backends, since signals, descriptors and the waiting thread are the process's. */
let shared: LinuxProcesses | undefined;

type LinuxProcesses = Pick<ProcessBackend, "spawner" | "startWatcher" | "control">;

/** What gives `backend` processes. */
export function linuxProcesses(backend: Backend, libc: Libc): LinuxProcesses {
  return shared ??= makeShared(backend, libc);
}

function makeShared(backend: Backend, libc: Libc): LinuxProcesses {
  const hooks = backend.capabilities.backend === "deno-ffi" ? denoHooks() : bunHooks();
  const system = makeSystem(libc, backend, hooks);
  const descriptors = linuxDescriptors(system);
  const attributes = linuxAttributes(system);
  const control: ProcessControl = {
    descriptors,
    attributes,
    terminals: linuxTerminals(system),
    dispositions: new LinuxDispositions(system),
    exec: (stage, group) => exec(system, attributes, stage, group),
  };
  // If our parent left it ignored, the kernel would throw our children's statuses away.
  resetIfIgnored(system, signalNumber("SIGCHLD"));
  return {
    control: (): ProcessControl => control,
    startWatcher: (stage) => startWatcher(system, stage),
    spawner: (blocking: boolean): Spawner => spawnerOn(system, descriptors.watcher(blocking)),
  };
}

function spawnerOn(system: System, loop: Watcher): Spawner {
  return {
    launch: (plan, onExit) => new LinuxJob(system, loop, plan, onExit),
    setTimer: (callback, delay) => loop.setTimer(callback, delay),
    turn: () => loop.turn!(),
    idle: () => loop.idle?.(),
  };
}
