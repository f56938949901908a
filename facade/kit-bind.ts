import type { Backend } from "../src/sys/backend.ts";
import type { KitApi } from "./kit.ts";

/** The scripting functions, bound to `backend`. */
export function bindKit(_backend: Backend): KitApi {
  return {};
}
