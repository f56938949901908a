// Takes the place of runtime/with-input.ts in a component, which has no descriptors of its own.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import type { InputBackend } from "../../../src/text/input.ts";

/** `backend`, in which reading a descriptor is unsupported. */
export function withInput(backend: Backend): InputBackend {
  const input = (): never => {
    throw new UnsupportedError(
      "reading text from a descriptor",
      "The sandbox has none, not even standard input. Give a path, or a file from openFile.",
    );
  };
  return { ...backend, input };
}
