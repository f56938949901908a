import { CWD, type Files } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { checkMode, checkOptionNames } from "../sys/validate.ts";

/** Options of `makeFifo`. */
export interface MakeFifoOptions {
  /** The permissions, before the umask. Default 0o666. */
  readonly mode?: number | undefined;
}

const FIFO_TYPE = 0o010000;

/** Makes a named pipe. */
export function makeFifo(files: Files, path: PathLike, options: MakeFifoOptions = {}): void {
  checkOptionNames("makeFifo", options, ["mode"]);
  const { mode = 0o666 } = options;
  checkMode(mode);
  files.mknod(CWD, toPath(path), FIFO_TYPE | mode, 0n);
}
