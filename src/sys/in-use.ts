// Windows refuses to rename or remove a file that another program has open. Virus scanners and
// indexers open each new file for a moment, so such a call is tried again for about a second.

import { type Clock, sleep } from "./clock.ts";
import { SysError } from "./errors.ts";

/** The `reason` of an error that may soon pass. */
export const IN_USE = "It is in use, or access is denied";

/** The first pause is 1 ms, and each is twice the one before. */
const MAX_PAUSE = 512;
/** A failure this soon after a vain wait gets none, or a tree of locked files would take hours. */
const REST = 50;

let isAsyncTry = false, restsUntil = -Infinity;

/** What `action` returns. It is called again while it fails with `IN_USE`. */
export function retryInUse<T>(clock: Clock, action: () => T): T {
  for (let pause = 1;; pause *= 2) {
    try {
      return action();
    } catch (error) {
      if (isAsyncTry || !isInUse(error)) throw error;
      if (pause > MAX_PAUSE || clock.monotonic() < restsUntil) {
        restsUntil = clock.monotonic() + REST;
        throw error;
      }
    }
    clock.sleepSync(pause);
  }
}

/** As `retryInUse`, which does not wait inside `action`. This very program may be about to close the file. */
export async function retryInUseAsync<T>(clock: Clock, action: () => T): Promise<T> {
  for (let pause = 1;; pause *= 2) {
    try {
      isAsyncTry = true;
      return action();
    } catch (error) {
      if (pause > MAX_PAUSE || !isInUse(error)) throw error;
    } finally {
      isAsyncTry = false;
    }
    await sleep(clock, pause);
  }
}

function isInUse(error: unknown): boolean {
  return error instanceof SysError && error.reason === IN_USE;
}
