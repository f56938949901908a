import type { SysError } from "../sys/errors.ts";
import type { WatchBackend } from "./backend.ts";
import type { FileSystems } from "./file-systems.ts";
import type { Stamper } from "./stamp.ts";
import type { Watches } from "./watches.ts";

/** What the parts of one watcher share. */
export interface Context {
  readonly backend: WatchBackend;
  readonly fileSystems: FileSystems;
  readonly watches: Watches;
  readonly stamper: Stamper;
  readonly gitignore: boolean;
  /** True while the first listing is made. */
  isStarting: boolean;
  /** Says that a hint has come, so that a pass is made. */
  wake(): void;
  /** Asks for a scan of every root a little later, for what no event will tell. */
  rescanLater(): void;
  /** Hands an error to the user. That may end the watcher. */
  report(error: SysError): void;
}
