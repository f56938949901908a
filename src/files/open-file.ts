// `openFile`: its options and its checks. open-file-handle.ts has the file that it returns.

import { hasCode, SysError, withPath } from "../sys/errors.ts";
import { CWD, type Fd, type Files, type OpenFlags, openNoFifoWait } from "../sys/files.ts";
import { type PathLike, toPath } from "../sys/path.ts";
import type { ThreadedBackend } from "../sys/scheduler.ts";
import { checkMode, checkOptionNames } from "../sys/validate.ts";
import { FileHandle } from "./open-file-handle.ts";
import type { OpenFile, OpenFileOptions } from "./open-file-types.ts";
import { checkBoolean } from "./transfer.ts";

const FLAGS = ["read", "write", "append", "truncate", "create", "createNew"] as const;
const NOT_REGULAR = "Not a regular file";

/** Opens a file, by the rules of `Deno.open`. */
export function openFile(
  backend: ThreadedBackend,
  file: PathLike,
  options: OpenFileOptions = {},
): OpenFile {
  const { files } = backend, path = toPath(file), flags = toFlags(options);
  const { regularOnly } = options;
  const fd = regularOnly ? openWithoutWaiting(files, path, flags) : files.open(CWD, path, flags);
  try {
    const { type } = files.fstat(fd);
    if (regularOnly && type === "directory") throw new SysError("EISDIR", "openat");
    if (regularOnly && type !== "file") throw new SysError("EINVAL", "openat", path, NOT_REGULAR);
    return new FileHandle(backend, fd, { path, flags, type });
  } catch (error) {
    files.close(fd);
    throw withPath(error, path);
  }
}

function openWithoutWaiting(files: Files, path: string, flags: OpenFlags): Fd {
  try {
    return openNoFifoWait(files, CWD, path, flags);
  } catch (error) {
    // A socket, or a FIFO that nobody reads.
    throw hasCode(error, "ENXIO") ? new SysError("EINVAL", "openat", path, NOT_REGULAR) : error;
  }
}

function toFlags(options: OpenFileOptions): OpenFlags {
  checkOptionNames("openFile", options, [...FLAGS, "mode", "regularOnly"]);
  for (const name of [...FLAGS, "regularOnly"] as const) checkBoolean(name, options[name]);
  const isPlain = FLAGS.every((name): boolean => options[name] === undefined);
  const { read = isPlain, write, append, truncate, create, createNew, mode } = options;
  if (mode !== undefined) checkMode(mode);
  if (truncate && !write) throw new TypeError("truncate needs write");
  if (truncate && append && !createNew) throw new TypeError("truncate cannot go with append");
  if ((create || createNew) && !write && !append) {
    throw new TypeError("create and createNew need write or append");
  }
  if (!read && !write && !append) throw new TypeError("One of read, write and append must be true");
  const making = { create: create || createNew, exclusive: createNew, mode };
  return { read, write: write || append, append, truncate, ...making };
}
