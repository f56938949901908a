// The `underfoot` command as a script for the sandbox; built, it is wasm/underfoot.wasm.

import { main } from "../../../src/cli/main.ts";
import { sandboxBackend } from "../../../wasm/sandbox/backend.ts";
import { outcome } from "../../../wasm/sandbox/process.ts";
import { isTerminal, write } from "../../../wasm/sandbox/terminal.ts";
import { wasi } from "../../../wasm/sandbox/wasi.ts";

outcome.status = await main(wasi.getArguments().slice(1), {
  backend: () => sandboxBackend,
  terminal: { write, isTerminal, columns: () => undefined },
});
