import type { AccessApi } from "./access.ts";
import type { GlobApi } from "./glob.ts";
import type { TempApi } from "./temp.ts";

export * from "./access.ts";
export * from "./glob.ts";
export * from "./temp.ts";

/** The scripting functions of one backend. */
export interface KitApi extends AccessApi, GlobApi, TempApi {}
