import { sharedInotify } from "../ffi/linux/inotify.ts";
import type { Notifier } from "../src/sys/notifier.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import type { WatchBackend } from "../src/watch/backend.ts";
import { RUNTIME } from "./host.ts";
import type { RuntimeBackend } from "./select.ts";
import { RuntimeNotifier } from "./watch/notifier.ts";

let runtimeNotifier: Notifier | undefined;

/** `backend` with events about files: from inotify through FFI, or else from the runtime. */
export function withWatch(backend: RuntimeBackend): WatchBackend {
  if (backend.platform === "linux") {
    return { ...backend, notifier: sharedInotify(backend.libc, backend.clock) };
  }
  // Deno.watchFs opens each file that changes. On Unix, closing it drops the process's fcntl locks on
  // it, such as SQLite's, and a FIFO hangs the process.
  if (RUNTIME === "deno" && !IS_WINDOWS) return backend;
  return { ...backend, notifier: runtimeNotifier ??= new RuntimeNotifier(backend) };
}
