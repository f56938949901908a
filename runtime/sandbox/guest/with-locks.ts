// Takes the place of runtime/with-locks.ts in a component, which can see no process and so leaves
// the question of dead holders to its launcher.

import type { Launcher, LockBackend } from "../../../src/lock/backend.ts";
import type { Backend } from "../../../src/sys/backend.ts";
import { ifPossible } from "../../../src/sys/errors.ts";
import { encodeName } from "../../../src/sys/names.ts";
import { environment } from "../../../wasm/component/environment.ts";
import { type Launch, NOTICES } from "../../../wasm/component/launch.ts";
import { locate } from "../../../wasm/component/preopens.ts";
import { writeToHost } from "../../../wasm/component/terminal.ts";

/** `backend` with its launcher, if it has one. */
export function withLocks(backend: Backend): LockBackend {
  const { launch, pidAndStart } = environment();
  return { ...backend, locks: undefined, launcher: launch && launcherOf(launch, pidAndStart) };
}

function launcherOf({ id, machine }: Launch, pidAndStart: string | undefined): Launcher {
  const [pid, started] = pidAndStart?.split(" ") ?? [];
  const keys = { ...started && { ...machine, pid: Number(pid), started }, run: id };
  const notify = (sign: string, path: string): void => {
    ifPossible(() => writeToHost(2, encodeName(`\0${id}${sign}${locate("lock", path).path}\0`)));
  };
  return {
    witness(path: string) {
      notify(NOTICES.taking, path);
      return { keys, remove: (): void => notify(NOTICES.done, path) };
    },
    checkHolder: (path: string): void => notify(NOTICES.busy, path),
  };
}
