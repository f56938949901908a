import { perBackend } from "../../runtime/binding.ts";
import { withProcess } from "../../runtime/with-process.ts";
import type { ProcessBackend } from "../../src/sys/process/backend.ts";
import type { Attributes } from "../../src/sys/process/control.ts";

/** The backend of a public function whose `this` is `self`. */
export const processes: (self: unknown) => ProcessBackend = /* @__PURE__ */ perBackend(withProcess);

/** Its calls on processes; an `UnsupportedError` without them. */
export function attributes(self: unknown): Attributes {
  return processes(self).control("controlling processes").attributes;
}
