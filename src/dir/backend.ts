import type { Backend } from "../sys/backend.ts";
import type { Dir } from "../sys/files.ts";
import type { Scanners } from "../sys/scan.ts";

/** A backend with what only walks need. */
export interface WalkBackend extends Backend {
  /** Present where `capabilities.threads` is true. */
  readonly scanners?: Scanners;
  /** The `ino` of an open directory, where that costs less than all its info. */
  readonly inodeOf?: (dir: Dir) => bigint | undefined;
}
