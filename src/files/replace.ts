// Giving a file new contents without changing who has access to it: atomically where a new file can
// be made just like the old one, and otherwise in place.

import type { Backend } from "../sys/backend.ts";
import {
  hasCode,
  ifPossible,
  ignoring,
  NotPermittedError,
  SysError,
  UnsupportedError,
} from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { closing, CWD, type Fd, type Files, writeAll } from "../sys/files.ts";
import { dirName, joinPath } from "../sys/path.ts";
import { randomName } from "./temp.ts";

const UNSUPPORTED = ["EINVAL", "ENOSYS", "ENOTSUP"];
/** What the directory, the owner or a mount can answer although the file itself is writable. */
const CANNOT_REPLACE = [...UNSUPPORTED, "EACCES", "EPERM", "EROFS", "EBUSY", "ENOENT"];

/** Writes and syncs the regular file `path`, which was `old` if it existed. */
export function replace(
  backend: Backend,
  path: string,
  bytes: Uint8Array,
  old: FileInfo | undefined,
  mode: number | undefined = old?.mode,
): void {
  const { files } = backend, mayRename = old === undefined || old.mode !== undefined;
  if (!mayRename || !replaceByRename(backend, path, bytes, old, mode)) {
    return writeInPlace(files, path, bytes, mode);
  }
  // A directory may be writable and not readable, and not every system opens or syncs one.
  ignoring([...UNSUPPORTED, "EACCES", "EPERM", "EISDIR", "EBADF"], (): void => {
    closing(files, files.open(CWD, dirName(path), { read: true }), (fd: Fd) => files.sync(fd));
  });
}

/** False, with nothing changed, if the new file could not be given the old one's attributes. */
function replaceByRename(
  { files, process }: Backend,
  path: string,
  bytes: Uint8Array,
  old: FileInfo | undefined,
  mode: number | undefined,
): boolean {
  const temp = joinPath(dirName(path), `.tmp-${randomName(process)}`);
  let step = "make a file in its directory", tempExists = false;
  try {
    const flags = { write: true, create: true, exclusive: true };
    const fd = files.open(CWD, temp, { ...flags, mode: mode === undefined ? 0o666 : 0o600 });
    tempExists = true;
    const isReady = closing(files, fd, (): boolean => {
      const made = files.fstat(fd);
      step = "keep its owner and mode";
      // Some file systems have one owner and mode for all, and refuse to set even those.
      if (old && (old.uid !== made.uid || old.gid !== made.gid)) {
        files.setOwner(fd, old.uid!, old.gid!);
      }
      writeAll(files, fd, bytes);
      // Last, since a change of owner or contents clears capabilities and the setuid bit.
      if (old && !keepXattrs(files, path, fd, mode!)) return false;
      ensureMode(files, fd, mode);
      ignoring(UNSUPPORTED, (): void => files.sync(fd));
      return true;
    });
    if (!isReady) return false;
    step = "rename a file over it";
    files.rename(CWD, temp, CWD, path);
    tempExists = false;
    return true;
  } catch (error) {
    // Deno's permission may be for this one file, and not for the new one beside it.
    const mayWorkInPlace = old || error instanceof NotPermittedError;
    if (!mayWorkInPlace || !hasCode(error, ...CANNOT_REPLACE)) throw error;
    const { code, syscall, reason } = error as SysError;
    const cause = `Cannot ${step} (${reason}); pass atomic: false to write it in place`;
    if (error instanceof NotPermittedError) throw new NotPermittedError(syscall, path, cause);
    throw new SysError(code, syscall, path, cause);
  } finally {
    if (tempExists) ifPossible(() => files.unlink(CWD, temp));
  }
}

function writeInPlace(files: Files, path: string, bytes: Uint8Array, mode?: number): void {
  const open = (truncate: boolean): Fd => {
    return files.open(CWD, path, { write: true, create: true, truncate, mode });
  };
  closing(files, open(false), (fd: Fd): void => {
    const { size } = files.fstat(fd);
    ensureMode(files, fd, mode);
    try {
      // What needs new space comes first, so that a full disk leaves the old contents.
      writeAll(files, fd, bytes.subarray(size), size);
    } catch (error) {
      ifPossible((): void => files.truncate(fd, size));
      throw error;
    }
    try {
      if (bytes.length < size) files.truncate(fd, bytes.length);
    } catch (error) {
      // A wasiHost may lack the call.
      if (!hasCode(error, ...UNSUPPORTED)) throw error;
      files.close(open(true));
    }
    writeAll(files, fd, bytes.subarray(0, size), 0);
    // Writing may have cleared the setuid and setgid bits, which only the owner can set again.
    ignoring(["EPERM"], (): void => ensureMode(files, fd, mode));
    ignoring(UNSUPPORTED, (): void => files.sync(fd));
  });
}

/** False if the backend cannot copy them, or we may not. */
function keepXattrs(files: Files, from: string, to: Fd, mode: number): boolean {
  try {
    files.copyXattrs(CWD, from, to, mode);
    return true;
  } catch (error) {
    if (error instanceof NotPermittedError) throw error;
    const isRefused = hasCode(error, "EACCES", "EPERM", "ENOTSUP", "EINVAL", "ENOENT");
    if (isRefused || error instanceof UnsupportedError) return false;
    throw error;
  }
}

/** A host without modes gives its default, as it does to every new file. */
function ensureMode(files: Files, fd: Fd, mode: number | undefined): void {
  const current = mode === undefined ? undefined : files.fstat(fd).mode;
  if (current !== undefined && (mode! ^ current) & 0o7777) files.setMode(fd, mode! & 0o7777);
}
