import type { OpenOptions } from "../runtime/open-options.ts";
import { selectBackend } from "../runtime/select.ts";
import type { Capabilities } from "../src/sys/backend.ts";
import { defaultBackend } from "./default-backend.ts";
import { bindDir } from "./dir-bind.ts";
import type { DirApi } from "./dir.ts";
import { bindKit } from "./kit-bind.ts";
import type { KitApi } from "./kit.ts";
import { bindLock } from "./lock-bind.ts";
import type { LockApi } from "./lock.ts";
import { bindYp } from "./yp-bind.ts";
import type { YpApi } from "./yp.ts";

export type * from "../runtime/open-options.ts";

/** Every function that needs a backend, bound to one. */
export interface Underfoot extends DirApi, KitApi, LockApi, YpApi {
  /** What this backend is and can do. */
  readonly capabilities: typeof capabilities;
}

/** Which backend the top-level functions use, why, and what it can do. */
export function capabilities(): Capabilities {
  return { ...defaultBackend().capabilities };
}

/** The same API as the top-level functions, bound to a backend of its own. */
export function open(options: OpenOptions = {}): Underfoot {
  const backend = selectBackend(options);
  return {
    capabilities: (): Capabilities => ({ ...backend.capabilities }),
    ...bindDir(backend),
    ...bindKit(backend),
    ...bindLock(backend),
    ...bindYp(backend),
  };
}
