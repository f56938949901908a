import { sharedInotify } from "../ffi/linux/inotify.ts";
import type { Notifier } from "../src/sys/notifier.ts";
import type { WatchBackend } from "../src/watch/backend.ts";
import type { RuntimeBackend } from "./select.ts";
import { RuntimeNotifier } from "./watch/notifier.ts";

let runtimeNotifier: Notifier | undefined;

/** `backend` with events about files: from inotify through FFI, or else from the runtime. */
export function withWatch(backend: RuntimeBackend): WatchBackend {
  const notifier = backend.platform === "linux"
    ? sharedInotify(backend.libc, backend.clock)
    : runtimeNotifier ??= new RuntimeNotifier(backend);
  return { ...backend, notifier };
}
