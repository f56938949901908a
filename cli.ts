#!/usr/bin/env -S deno run -A
/**
 * The `underfoot` command. Importing this file runs it.
 *
 * @module
 */

import { defaultBackend } from "./facade/default-backend.ts";
import { commandArguments, setExitStatus, terminal } from "./runtime/terminal.ts";
import { main } from "./src/cli/main.ts";

setExitStatus(await main(commandArguments(defaultBackend), { backend: defaultBackend, terminal }));
