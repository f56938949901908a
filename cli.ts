#!/usr/bin/env -S deno run -A
/**
 * The `underfoot` command. Importing this file runs it.
 *
 * @module
 */

import { defaultBackend } from "./runtime/binding.ts";
import { interrupted, keepNohup } from "./runtime/signals.ts";
import { runProgram } from "./runtime/subprocess.ts";
import { commandArguments, setExitStatus, terminal } from "./runtime/terminal.ts";
import { withNetwork } from "./runtime/with-network.ts";
import type { Host } from "./src/cli/context.ts";
import { main } from "./src/cli/main.ts";

const host: Host = {
  backend: () => withNetwork(defaultBackend()),
  walkBackend: async () => (await import("./runtime/with-walker.ts")).withWalker(defaultBackend()),
  terminal,
  runProgram,
  interrupted,
  commands: { sandbox: () => import("./runtime/sandbox/command.ts") },
};

keepNohup();
setExitStatus(await main(commandArguments(defaultBackend), host));
