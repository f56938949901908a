import * as dot from "../src/lock/dot-lock.ts";
import * as regions from "../src/lock/region-lock.ts";
import type { Backend } from "../src/sys/backend.ts";
import type { LockApi } from "./lock.ts";

/** The lock functions, bound to `backend`. */
export function bindLock(backend: Backend): LockApi {
  return {
    dotLock: dot.dotLock.bind(undefined, backend),
    dotLockSync: dot.dotLockSync.bind(undefined, backend),
    tryDotLock: dot.tryDotLock.bind(undefined, backend),
    tryDotLockSync: dot.tryDotLockSync.bind(undefined, backend),
    // bind would lose the type parameter.
    withDotLock: (path, use, options) => dot.withDotLock(backend, path, use, options),
    withDotLockSync: (path, use, options) => dot.withDotLockSync(backend, path, use, options),
    breakDotLock: dot.breakDotLock.bind(undefined, backend),
    dotLockHolder: dot.dotLockHolder.bind(undefined, backend),
    lockRegion: regions.lockRegion.bind(undefined, backend),
    lockRegionSync: regions.lockRegionSync.bind(undefined, backend),
    tryLockRegion: regions.tryLockRegion.bind(undefined, backend),
    getLockRegion: regions.getLockRegion.bind(undefined, backend),
    withRegionLock: (file, use, options) => regions.withRegionLock(backend, file, use, options),
  };
}
