import type { Backend } from "../src/sys/backend.ts";
import type { ThreadedBackend } from "../src/sys/scheduler.ts";
import type { RuntimeBackend } from "./select.ts";
import { PoolThreads } from "./tasks/threads.ts";

/** `backend` with what only the async forms and whole trees need. */
export function withThreads(backend: RuntimeBackend): ThreadedBackend {
  if (backend.platform !== "linux") return backend;
  const threads = (user: Backend, isAsync: boolean) => new PoolThreads(backend.libc, user, isAsync);
  return { ...backend, threads };
}
