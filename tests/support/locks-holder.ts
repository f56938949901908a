// Takes the dot-lock of TARGET, says so, and keeps it. HOLD says where and how.

import process from "node:process";
import { isMainThread, Worker } from "node:worker_threads";
import { dotLock, dotLockSync } from "../../facade/lock.ts";

const { HOLD, TARGET } = process.env, LONGER_THAN_ANY_TEST = 600_000;

if (HOLD === "worker" && isMainThread) {
  // Node's Worker aborts on Windows if the console has no title.
  process.title = "holder";
  new Worker(new URL(import.meta.url));
} else if (HOLD === "blocked") {
  dotLockSync(TARGET, { stale: 40 });
  console.log("held");
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LONGER_THAN_ANY_TEST);
} else {
  await dotLock(TARGET, { stale: 40 });
  console.log("held");
  setTimeout(() => {}, LONGER_THAN_ANY_TEST);
}
