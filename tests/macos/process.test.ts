import * as assert from "uvu/assert";
import { cmd } from "../../facade/process.ts";
import { signalNumber } from "../../src/sys/process/signals.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";

// Linux cannot deliver these, so the job has ended by then.
test("the signals are those of macOS", async () => {
  const job = cmd("true").spawn();
  await job.wait();
  for (const signal of ["SIGINFO", "SIGEMT"]) assert.is(job.kill(signal), false);
  for (const signal of ["SIGPWR", "SIG34"]) {
    assert.instance(thrown(() => job.kill(signal)), RangeError);
  }
  assert.equal(["SIGBUS", "SIGSTOP", "SIGINFO", "SIGUSR2"].map(signalNumber), [10, 17, 29, 31]);
});

test.run();
