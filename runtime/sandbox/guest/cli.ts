// The `underfoot` command as a script for the sandbox; built, it is wasm/underfoot.wasm.

import { main } from "../../../src/cli/main.ts";
import { sandboxBackend } from "../../../wasm/component/backend.ts";
import { outcome } from "../../../wasm/component/process.ts";
import { isTerminal, write } from "../../../wasm/component/terminal.ts";
import { wasi } from "../../../wasm/component/wasi.ts";
import { withInput } from "./with-input.ts";
import { withNetwork } from "./with-network.ts";
import { withWalker } from "./with-walker.ts";

outcome.status = await main(wasi.getArguments().slice(1), {
  backend: () => withNetwork(sandboxBackend),
  walkBackend: () => Promise.resolve(withWalker(sandboxBackend)),
  threadedBackend: () => Promise.resolve(sandboxBackend),
  watchBackend: () => Promise.resolve(sandboxBackend),
  inputBackend: () => Promise.resolve(withInput(sandboxBackend)),
  serverBackend: () => Promise.resolve(withNetwork(sandboxBackend)),
  terminal: { write, isTerminal, columns: () => undefined },
});
