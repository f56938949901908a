// Takes the place of runtime/with-input.ts in a component, whose only descriptor to read is 0.

import type { Backend } from "../../../src/sys/backend.ts";
import { UnsupportedError } from "../../../src/sys/errors.ts";
import type { Input, InputBackend } from "../../../src/text/input.ts";
import { readStdin, readStdinAsync } from "../../../wasm/component/stdin.ts";

const standardInput: Input = {
  read: (into: Uint8Array): number => fill(into, readStdin(into.length)),
  readAsync: async (into: Uint8Array, signal: AbortSignal): Promise<number> =>
    fill(into, await readStdinAsync(into.length, signal)),
};

/** `backend` with the reading of standard input. */
export function withInput(backend: Backend): InputBackend {
  const input = (fd: () => number): Input => {
    if (fd() === 0) return standardInput;
    throw new UnsupportedError(
      `reading descriptor ${fd()}`,
      "The sandbox has only 0, standard input. Give a path, or a file from openFile.",
    );
  };
  return { ...backend, input };
}

function fill(into: Uint8Array, bytes: Uint8Array): number {
  into.set(bytes);
  return bytes.length;
}
