import { SysError, withPath } from "../sys/errors.ts";
import { closing, CWD, type Fd, type Files, openNoFifoWait } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import { typeAt } from "./info.ts";

/** Sets the length of a regular file that exists. */
export function truncate(files: Files, file: PathLike, size: number): void {
  const path = toPath(file);
  if (!Number.isSafeInteger(size) || size < 0) {
    throw new RangeError(`size must be a whole number of bytes below 2^53; got ${String(size)}`);
  }
  // Merely opening a FIFO or a device has effects: a reader would see its input end.
  const type = typeAt(files, CWD, path, true);
  if (type === "directory") throw new SysError("EISDIR", "truncate", path);
  if (type && type !== "file") throw new SysError("EINVAL", "truncate", path, "Not a regular file");
  try {
    const fd = openNoFifoWait(files, CWD, path, { write: true });
    closing(files, fd, (fd: Fd): void => files.truncate(fd, size));
  } catch (error) {
    throw withPath(error, path, "truncate");
  }
}
