// Deno, Node and Bun add to one counter.

import process from "node:process";
import * as assert from "uvu/assert";
import { RUNTIME } from "../../runtime/host.ts";
import { killAll, start, until } from "../support/background.ts";
import { namesIn } from "../support/locks.ts";
import { countUnderLock, killHolders } from "../support/locks-crowd.ts";
import { COMMANDS } from "../support/locks-wine.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

test.after.each(killAll);

const setting = () => ({
  root: tempTree({ "locks/": "" }),
  kinds: [RUNTIME, ...Object.keys(COMMANDS)],
  start: (kind, env) => start(COMMANDS[kind], { env }).said("ready"),
  until,
});

test("no update is lost", async () => {
  const all = setting();
  await countUnderLock(all, 25);
  assert.equal(namesIn(`${all.root}/locks`), []);
});

test("with holders killed, never two are inside at once", () => killHolders(setting(), 4));

if (process.env.ROUNDS) await import("../support/locks-worker.ts");
else test.run();
