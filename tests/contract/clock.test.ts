import * as assert from "uvu/assert";
import { callOnce, serve } from "../../rpc.ts";
import { clock } from "../support/env.ts";
import { every, handlers } from "../support/rpc/every.ts";
import { test } from "../support/test.ts";

test("sockets are served between the slices of a long job", async () => {
  const server = await serve(every, handlers);
  let isAnswered = false, slices = 0;
  const call = () => callOnce(every, "add", { x: 1, y: 2 }, server.addresses[0]);
  // The first loads code.
  await call();
  const answer = call().finally(() => isAnswered = true);
  for (; !isAnswered; slices++) {
    clock.sleepSync(8);
    await clock.yieldToLoop();
  }
  await answer.finally(() => server.close());
  // Left to itself, Deno looks at its sockets once in 61 turns.
  assert.ok(slices < 61, `It took ${slices} slices`);
});

test.run();
