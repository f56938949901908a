// Starts the watcher of `cleanup` without FFI. It must not keep us alive, and must have each line
// before `tell` returns, since we may block or be killed next.

import { encodeName } from "../../src/sys/names.ts";
import type { Stage } from "../../src/sys/process/spawn.ts";
import { checkWatcher, type Tell } from "../../src/sys/process/watcher.ts";
import { builtin, isPermitted, RUNTIME } from "../host.ts";
import { DriverWorker } from "./channel.ts";
import type { Failure, SpawnRequest } from "./driver.ts";
import { prepare, probe, toError, toRequest } from "./request.ts";

/** See `ProcessBackend`. */
export function startWatcher(stage: Stage): Tell {
  const mayLook = isPermitted({ name: "read" });
  checkWatcher(isPermitted({ name: "run" }), mayLook ? probe : () => undefined);
  const request = toRequest(prepare(stage), { stdio: ["pipe", "null", "null"], detached: true });
  return RUNTIME === "node" ? onThisThread(request) : inWorker(request);
}

function onThisThread({ path, argv, cwd, env, detached }: SpawnRequest): Tell {
  const child = builtin("child_process")
    .spawn(path, argv.slice(1), { cwd, env, detached, stdio: ["pipe", "ignore", "ignore"] });
  child.on("error", () => {}).unref();
  if (child.pid === undefined) throw toError(new Error("It did not start"), "execve", path);
  child.stdin.on("error", () => {});
  return (line: string): boolean => {
    child.stdin.write(line);
    return child.stdin.writable;
  };
}

/** Deno and Bun write to a child only when the event loop turns, so theirs is a Worker's loop. */
function inWorker(request: SpawnRequest): Tell {
  const worker = new DriverWorker("cleanup");
  try {
    worker.call("spawn", [0, request]);
  } catch (failure) {
    worker.end();
    throw toError(failure as Failure, "execve", request.path);
  }
  return (line: string): boolean => {
    try {
      worker.call("write", [0, encodeName(line)]);
      return true;
    } catch {
      worker.end();
      return false;
    }
  };
}
