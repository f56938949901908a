import type { Backend } from "../sys/backend.ts";
import { SysError } from "../sys/errors.ts";
import { closing, CWD, type Fd, writeAll } from "../sys/files.ts";
import { encodeName } from "../sys/names.ts";
import { hasDirectory, joinPath, type PathLike, toPath } from "../sys/path.ts";
import { IS_WINDOWS } from "../sys/platform.ts";
import { lastingPath } from "../sys/real-path.ts";
import { remove as removeTree } from "./remove.ts";

/** Where a temporary name is, and what it looks like. */
export interface TempOptions {
  /** The directory to make it in. Default `$TMPDIR`, or `/tmp` without one; on Windows `%TEMP%`. In a root, the root. */
  readonly dir?: PathLike;
  /** Goes before the random part of the name. Default `"tmp-"`. */
  readonly prefix?: string;
  /** Goes after it, such as `".json"`. */
  readonly suffix?: string;
}

/** Options of `tempFile`. */
export interface TempFileOptions extends TempOptions {
  /** What the file holds at first. Default nothing. */
  readonly contents?: string | Uint8Array;
}

/** A temporary file or directory. Disposing of it removes it, unless it was kept. */
export interface Temp extends Disposable, AsyncDisposable {
  /** Its path: absolute, so that a change of working directory does not lose it. In a root, relative to that. */
  readonly path: string;
  /** Removes it now, with all that is inside; links are not followed. It may be gone already. */
  remove(): void;
  /** Lets it outlive its disposal, and returns its path. */
  keep(): string;
}

/** What a caller's maker made under a temporary name. */
export interface TempMade<T> extends Temp {
  /** What the maker returned. */
  readonly value: T;
}

/** The result of `tempIterate`: a promise if the maker returns one. */
export type TempResult<T> = [T] extends [PromiseLike<infer Value>] ? Promise<TempMade<Value>>
  : TempMade<T>;

const ATTEMPTS = 100;
/** One case only, for file systems that ignore it. 16 of these are 80 random bits. */
const ALPHABET = "abcdefghijklmnopqrstuvwxyz234567", RANDOM_LENGTH = 16;

/** A new file that only its owner can read and write. */
export function tempFile(backend: Backend, options: TempFileOptions = {}): Temp {
  const { files } = backend, bytes = toBytes(options.contents ?? "");
  const made = openTemp(backend, options);
  try {
    closing(files, made.value, (fd: Fd): void => writeAll(files, fd, bytes));
  } catch (error) {
    made.remove();
    throw error;
  }
  return tempAt(backend, made.path);
}

/** A new directory that only its owner can enter. */
export function tempDir(backend: Backend, options?: TempOptions): Temp {
  return tempIterate(
    backend,
    (path: string): void => backend.files.mkdir(CWD, path, 0o700),
    options,
  );
}

/** Calls `make` with one unpredictable path after another, until it does not fail with EEXIST. */
export function tempIterate<T>(
  backend: Backend,
  make: (path: string) => T,
  options: TempOptions = {},
): TempResult<T> {
  const nextPath = namer(backend, options);
  const attempt = (left: number): unknown => {
    const path = nextPath();
    const made = (value: unknown): Temp => Object.assign(tempAt(backend, path), { value });
    const failed = (error: unknown): unknown => {
      if (left > 1 && isCollision(error)) return attempt(left - 1);
      throw error;
    };
    let value: T;
    try {
      value = make(path);
    } catch (error) {
      return failed(error);
    }
    const isPromise = typeof (value as PromiseLike<unknown>)?.then === "function";
    return isPromise ? Promise.resolve(value).then(made, failed) : made(value);
  };
  return attempt(ATTEMPTS) as TempResult<T>;
}

/** A new temporary file, open for reading and writing. */
export function openTemp(backend: Backend, options: TempOptions): TempMade<Fd> {
  const flags = { read: true, write: true, create: true, exclusive: true, mode: 0o600 };
  return tempIterate(backend, (path: string): Fd => backend.files.open(CWD, path, flags), options);
}

/** Text as UTF-8, or bytes as they are. */
export function toBytes(data: string | Uint8Array): Uint8Array {
  if (typeof data === "string") return encodeName(data);
  if (data instanceof Uint8Array) return data;
  throw new TypeError(`Expected a string or a Uint8Array; got ${String(data)}`);
}

/** Letters and digits that nobody can guess. */
export function randomName(process: Backend["process"]): string {
  const bytes = new Uint8Array(RANDOM_LENGTH);
  process.random(bytes);
  return Array.from(bytes, (byte: number): string => ALPHABET[byte % ALPHABET.length]).join("");
}

function namer(
  { process, confinement }: Backend,
  { dir, prefix = "tmp-", suffix = "" }: TempOptions,
): () => string {
  if (hasDirectory(`${prefix}${suffix}`)) {
    throw new RangeError("A prefix or suffix cannot hold a slash; give the directory as dir");
  }
  const directory = confinement?.data.isRoot
    ? toPath(dir ?? ".")
    : lastingPath(process, toPath(dir ?? systemTempDir(process)));
  return (): string => joinPath(directory, prefix + randomName(process) + suffix);
}

function systemTempDir({ env }: Backend["process"]): string {
  if (!IS_WINDOWS) return env("TMPDIR") || "/tmp";
  const found = env("TEMP") || env("TMP");
  if (found) return found;
  // The one in Windows' own folder is shared by all users, and no mode would hide a file there.
  throw new SysError(
    "ENOENT",
    "tempDir",
    undefined,
    "TEMP is not set, or Deno may not read it; give a dir",
  );
}

/** The maker may use this library, node:fs or Deno's own calls. */
function isCollision(error: unknown): boolean {
  const { code, name } = Object(error);
  return code === "EEXIST" || name === "AlreadyExists";
}

function tempAt(backend: Backend, path: string): Temp {
  let kept = false, removed = false;
  const remove = (): void => {
    if (!removed) removeTree(backend, path, { recursive: true, force: true }, { unlocks: true });
    removed = true;
  };
  const dispose = (): void => kept ? undefined : remove();
  return {
    path,
    remove,
    keep(): string {
      kept = true;
      return path;
    },
    [Symbol.dispose]: dispose,
    [Symbol.asyncDispose]: (): Promise<void> => new Promise((resolve) => resolve(dispose())),
  };
}
