import type * as backend from "./backend.ts";

/** The exports of backend.ts, which is evaluated by the first call. */
export function loadFallback(): typeof backend;
