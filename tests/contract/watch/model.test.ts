// Random changes by another process. WATCH_SEEDS=FIRST-LAST runs other seeds.

import { cmd } from "../../../facade/process.ts";
import { backend, capabilities } from "../../support/env.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { checkSeeds } from "../../support/watch-model.ts";
import { operateHere, OPERATOR } from "../../support/watch-operator.ts";

const SEEDS = 20;

test("the changes add up to the tree, and each file that changed is among them", async () => {
  // tests/project/watch-model.test.ts gives wasmtime another process.
  if (!capabilities.processes) return await checkSeeds(SEEDS, operateHere);
  const program = `${tempTree({ "operator.cjs": OPERATOR })}/operator.cjs`;
  // The libraries for Bun on musl are not for Node.
  await using operator = cmd(backend.process.env("TEST_NODE") ?? "node", program)
    .with({ env: { LD_LIBRARY_PATH: "" } }).redirect({ 0: "pipe" }).spawn();
  const input = operator.stdin.getWriter();
  await checkSeeds(SEEDS, (order) => input.write(`${JSON.stringify(order)}\n`));
});

test.run();
