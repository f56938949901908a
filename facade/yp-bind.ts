import type { Backend } from "../src/sys/backend.ts";
import type { YpApi } from "./yp.ts";

/** The NIS functions, bound to `backend`. */
export function bindYp(_backend: Backend): YpApi {
  return {};
}
