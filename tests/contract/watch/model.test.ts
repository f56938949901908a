// Random changes by another process. WATCH_SEEDS=FIRST-LAST runs other seeds.

import { capabilities } from "../../support/env.ts";
import { IS_WINDOWS, test } from "../../support/test.ts";
import { checkSeeds, checkSeedsWithChild } from "../../support/watch-model.ts";
import { operateHere } from "../../support/watch-operator.ts";

test("the changes add up to the tree, and each file that changed is among them", async () => {
  if (capabilities.processes) await checkSeedsWithChild(IS_WINDOWS ? 12 : 32);
  // tests/project/watch-model.test.ts gives wasmtime another process.
  else await checkSeeds(8, operateHere);
});

test.run();
