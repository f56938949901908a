// The module `node:path`, for a script in the sandbox.

import * as path from "./path.ts";

/** The same functions: the sandbox has no other kind of path. */
export const posix: object = { ...path };
Object.assign(posix, { posix });

export * from "./path.ts";
export default posix;
