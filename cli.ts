#!/usr/bin/env -S deno run -A
/**
 * The `underfoot` command. Importing this file runs it.
 *
 * @module
 */

import { defaultBackend } from "./runtime/binding.ts";
import { endBySignal, interrupted, keepNohup, runInForeground } from "./runtime/signals.ts";
import { commandArguments, setExitStatus, terminal } from "./runtime/terminal.ts";
import { withNetwork } from "./runtime/with-network.ts";
import type { Host } from "./src/cli/context.ts";
import { main } from "./src/cli/main.ts";
import { IS_MACOS } from "./src/sys/platform.ts";

const loadProcesses = () => import("./runtime/process/host.ts");

const host: Host = {
  backend: () => withNetwork(defaultBackend()),
  walkBackend: async () => (await import("./runtime/with-walker.ts")).withWalker(defaultBackend()),
  threadedBackend: async () =>
    (await import("./runtime/with-threads.ts")).withThreads(defaultBackend()),
  watchBackend: async () => (await import("./runtime/with-watch.ts")).withWatch(defaultBackend()),
  inputBackend: async () => (await import("./runtime/with-input.ts")).withInput(defaultBackend()),
  serverBackend: async () =>
    (await import("./runtime/with-yp-server.ts")).withYpServer(defaultBackend()),
  lockBackend: async () => (await import("./runtime/with-locks.ts")).withLocks(defaultBackend()),
  terminal,
  loadCmd: async () => (await loadProcesses()).cmd,
  loadAccounts: IS_MACOS
    ? async () => (await import("./runtime/macos-accounts.ts")).macosAccount
    : undefined,
  runProgram: (program, args) =>
    runInForeground(async () => (await loadProcesses()).cmd(program, args).spawn()),
  async startProgram(argv, onNoCleanup) {
    const { cmd, spawnWithCleanup } = await loadProcesses();
    return spawnWithCleanup(cmd(argv), onNoCleanup);
  },
  interrupted,
  endBySignal,
  commands: { sandbox: () => import("./runtime/sandbox/command.ts") },
};

keepNohup();
setExitStatus(await main(commandArguments(defaultBackend), host));
