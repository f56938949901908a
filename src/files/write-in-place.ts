// Writing to a file under its own name, and the last steps that every write shares.

import type { Backend } from "../sys/backend.ts";
import { hasCode, ignoring, NotPermittedError } from "../sys/errors.ts";
import { closing, type Dir, type Fd, type Files, type OpenFlags } from "../sys/files.ts";
import { dirName } from "../sys/path.ts";
import { call, run, type Steps, type Task } from "../sys/steps.ts";
import {
  attempt,
  type Data,
  type Pace,
  pause,
  piecesOf,
  thenClose,
  writeData,
} from "./transfer.ts";

/** A call of `writeFile`, with its options checked and filled in. */
export interface Write {
  readonly data: Data;
  readonly pace: Pace;
  readonly atomic: boolean;
  readonly append: boolean;
  readonly overwrite: boolean;
  readonly sync: boolean;
  readonly mode: number | undefined;
  readonly tempDir: string | undefined;
}

/** How a file system, a kind of file or a host says that it lacks a call. */
export const UNSUPPORTED: readonly string[] = ["EINVAL", "ENOSYS", "ENOTSUP"];

/** `ensureMode` as a task. */
export const ENSURE_MODE: Task<[Fd, { mode?: number | undefined }], number> = {
  name: "ensureMode",
  run: ({ files }: Backend, fd: Fd, { mode }): number => ensureMode(files, fd, mode),
};

/** Gives a file its mode ahead of a write, and keeps it writable. A missing one is made. */
export const PRESET_MODE: Task<[Dir, string, number], void> = {
  name: "presetMode",
  run({ files }: Backend, at: Dir, path: string, mode: number): void {
    // Opening a FIFO twice would show its reader an end.
    const type = ignoring(["ENOENT"], () => files.stat(at, path, true).type) ?? "file";
    if (type !== "file") return;
    const fd = files.open(at, path, { write: true, create: true, mode: mode | 0o200 });
    closing(files, fd, (): number => ensureMode(files, fd, mode | 0o200));
  },
};

/**
 * Gives a regular file `mode`, and returns its size. A host without modes gives its default, as it
 * does to every new file.
 */
export function ensureMode(files: Files, fd: Fd, mode: number | undefined): number {
  const { type, size, mode: current } = files.fstat(fd);
  const differs = mode !== undefined && current !== undefined && ((mode ^ current) & 0o7777) !== 0;
  if (type === "file" && differs) files.setMode(fd, mode & 0o7777);
  return size;
}

/** Empties a file and writes it, or appends to it. It may be a device or a pipe. */
export function* writeDirectly(at: Dir, path: string, job: Write): Steps<void> {
  const { append, overwrite, mode, sync } = job;
  // The mode comes first: the old contents stay if it is refused, and the new are never exposed.
  if (mode !== undefined && overwrite) yield* run(PRESET_MODE, at, path, mode);
  job.pace.signal?.throwIfAborted();
  const how = append ? { append } : overwrite ? { truncate: true } : { exclusive: true };
  const fd = yield* openToWrite(at, path, { ...how, mode });
  try {
    yield* writeData(fd, job.data, job.pace);
    if (mode !== undefined) yield* run(ENSURE_MODE, fd, { mode });
    if (sync) yield* syncFile(fd);
  } finally {
    yield* call("close", fd);
  }
  if (sync) yield* syncDirectoryOf(at, path);
}

/** Writes over a regular file, and risks its old contents as late as it can. */
export function* rewrite(at: Dir, path: string, job: Write): Steps<void> {
  const { data, pace, mode } = job, fd = yield* openToWrite(at, path, { mode });
  try {
    const size = yield* run(ENSURE_MODE, fd, { mode });
    let length: number;
    try {
      // What needs new space comes first, so that a full disk leaves the old contents.
      length = yield* writeRange(fd, data, pace, size, Infinity);
    } catch (error) {
      yield* attempt(call("truncate", fd, size));
      throw error;
    }
    try {
      if (length < size) yield* call("truncate", fd, length);
    } catch (error) {
      // A wasiHost may lack the call.
      if (!hasCode(error, ...UNSUPPORTED)) throw error;
      yield* call("close", yield* openToWrite(at, path, { truncate: true, mode }));
    }
    // An abort from here on would leave a mix of old and new.
    yield* writeRange(fd, data, { ...pace, signal: undefined }, 0, size);
    // Writing may have cleared the setuid and setgid bits, which only the owner can set again.
    yield* attempt(run(ENSURE_MODE, fd, { mode }), ["EPERM"]);
    if (job.sync) yield* syncFile(fd);
  } finally {
    yield* call("close", fd);
  }
}

/** Opens a file to write, and makes it if it is missing. */
export function openToWrite(at: Dir, path: string, flags: OpenFlags): Steps<Fd> {
  return call("open", at, path, { write: true, create: true, ...flags });
}

/** Syncs an open file, where that can be done. Node's permission model never allows it. */
export function* syncFile(fd: Fd): Steps<void> {
  try {
    yield* call("sync", fd);
  } catch (error) {
    if (!hasCode(error, ...UNSUPPORTED) && !(error instanceof NotPermittedError)) throw error;
  }
}

/** Syncs the directory that holds `path`, where that can be done. */
export function* syncDirectoryOf(at: Dir, path: string): Steps<void> {
  try {
    const fd = yield* call("open", at, dirName(path), { read: true });
    yield* thenClose(fd, call("sync", fd));
  } catch (error) {
    // A directory may be writable and not readable, and not every system opens or syncs one.
    if (!hasCode(error, ...UNSUPPORTED, "EACCES", "EPERM", "EISDIR", "EBADF")) throw error;
  }
}

/** Writes the bytes of `data` from `start` to `end` in their places. Returns how far it came. */
function* writeRange(fd: Fd, data: Data, pace: Pace, start: number, end: number): Steps<number> {
  let offset = 0;
  for (const piece of piecesOf(data, pace)) {
    const part = piece.subarray(Math.max(start - offset, 0), end - offset);
    yield* pause(pace);
    yield* writeData(fd, part, pace, Math.max(start, offset));
    if ((offset += piece.length) >= end) break;
  }
  return offset;
}
