// What can be imitated of macOS, on Node and Bun.

/** @import { Target } from "./targets.mjs" */

/** @type {Record<string, Target>} */
export const MACOS_TARGETS = {};
