import type { Backend } from "../sys/backend.ts";
import type { Scanners } from "../sys/scan.ts";

/** A backend with what only walks need. */
export interface WalkBackend extends Backend {
  /** Present where `capabilities.threads` is true. */
  readonly scanners?: Scanners;
}
