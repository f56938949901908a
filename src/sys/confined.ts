// The one mechanism of `openRoot`, `preopens` and `wasiHost`. confined-files.ts has the calls, and
// confined-lookup.ts finds where a path leads.

import type { Confinement, ConfinementData } from "./backend.ts";
import { ConfinedFiles, type InnerBackend } from "./confined-files.ts";
import { Mounts } from "./confined-lookup.ts";
import type { Files } from "./files.ts";

/**
 * `backend`, which is not confined yet, with only the mounts of `data` in view. `release` is called
 * once the result is closed and nothing holds it.
 */
export function confine<B extends InnerBackend>(
  backend: B,
  data: ConfinementData,
  release?: () => void,
): B & { readonly confinement: Confinement } {
  const mounts = new Mounts(data);
  let holds = 0, isReleased = false;
  const hold = (): () => void => {
    let isHeld = true;
    holds++;
    return (): void => {
      if (!isHeld) return;
      isHeld = false;
      if (--holds > 0 || isReleased) return;
      isReleased = true;
      release?.();
    };
  };
  const wrap = (files: Files): Files => {
    return new ConfinedFiles({ ...backend, files }, mounts, () => isReleased);
  };
  return {
    ...backend,
    files: wrap(backend.files),
    process: {
      ...backend.process,
      // A root is its own working directory. Among mounts, `/a` is not on a drive of Windows.
      cwd: (root?: string) => root ?? (data.isRoot ? "." : backend.process.cwd()),
      // The environment names only what is outside a root.
      ...data.isRoot && { getcwd: () => ".", env: () => undefined, environment: () => [] },
    },
    // A child process would see past the mounts.
    capabilities: { ...backend.capabilities, processes: false, processControl: false },
    confinement: { data, inner: backend.files, wrap, hold, close: hold() },
  };
}
