import { hasCode, NotPermittedError, SysError, UnsupportedError, withPath } from "../sys/errors.ts";
import { type EntryType, type FileInfo, identityOf } from "../sys/file-info.ts";
import { CWD, type Fd, type OpenFlags } from "../sys/files.ts";
import { unlessVanished } from "../sys/links.ts";
import { runAsync, type ThreadedBackend } from "../sys/scheduler.ts";
import { call, runHere, type Steps } from "../sys/steps.ts";
import { checkOptionNames } from "../sys/validate.ts";
import { HeldDescriptor, type Hold } from "./held-descriptor.ts";
import { checkStreams, readableOver, writableOver } from "./open-file-streams.ts";
import type { FileRange, OpenFile } from "./open-file-types.ts";
import { type InfoChanges, setInfo } from "./set-info.ts";
import {
  AT_ONCE,
  checkData,
  type Data,
  inChunks,
  type Pace,
  readSome,
  writeData,
} from "./transfer.ts";

/** What was opened, and how. */
export interface Opening {
  readonly path: string;
  readonly flags: OpenFlags;
  readonly type: EntryType;
}

/** The `OpenFile` of a descriptor, which it takes over. */
export class FileHandle implements OpenFile {
  readonly #backend: ThreadedBackend;
  readonly #descriptor: HeldDescriptor;
  readonly #path: string;
  readonly #flags: OpenFlags;
  readonly #hasPositions: boolean;
  /** The caller's own hold, until `close`. */
  #hold: Hold | undefined;
  readonly #pending = new Set<Promise<unknown>>();
  /** The last async call that uses the offset. */
  #lastInOrder: Promise<unknown> | undefined;

  constructor(backend: ThreadedBackend, fd: Fd, { path, flags, type }: Opening) {
    this.#backend = backend;
    this.#descriptor = new HeldDescriptor(backend, fd);
    this.#hold = this.#descriptor.hold();
    this.#path = path;
    this.#flags = flags;
    this.#hasPositions = type === "file" || type === "block";
  }

  get fd(): number {
    const fd = this.#check("fcntl");
    if (this.#backend.capabilities.threads) return fd;
    throw new UnsupportedError("a file's descriptor", "The FFI backends of Deno and Bun have one.");
  }

  read(into: Uint8Array, position?: number): number {
    this.#check("read", "read");
    return this.#run(this.#reading(into, position, AT_ONCE));
  }

  async readAsync(into: Uint8Array, position?: number): Promise<number> {
    this.#check("read", "read");
    return await this.#start(this.#reading(into, position, inChunks()), position === undefined);
  }

  write(data: Data, position?: number): number {
    this.#check("write", "write");
    return this.#run(this.#writing(data, position, AT_ONCE));
  }

  async writeAsync(data: Data, position?: number): Promise<number> {
    this.#check("write", "write");
    return await this.#start(this.#writing(data, position, inChunks()), position === undefined);
  }

  info(): FileInfo {
    const fd = this.#check("statx");
    return this.#named((): FileInfo => this.#backend.files.fstat(fd));
  }

  setInfo(changes: InfoChanges): void {
    const fd = this.#check("fchmod");
    this.#named((): void => {
      if (!this.#flags.write) this.#checkMayChange(fd);
      setInfo(this.#backend, fd, changes);
    });
  }

  truncate(size: number = 0): void {
    this.#run(call("truncate", this.#check("ftruncate", "write"), checkOffset("size", size)));
  }

  sync(): void {
    this.#run(call("sync", this.#check("fsync")));
  }

  async syncAsync(): Promise<void> {
    await this.#start(call("sync", this.#check("fsync")), false, [...this.#pending]);
  }

  readable(range: FileRange = {}): ReadableStream<Uint8Array<ArrayBuffer>> {
    this.#check("read", "read");
    checkOptionNames("readable", range, ["start", "end"]);
    const { start = 0, end = Infinity } = range;
    checkOffset("start", start);
    if (end !== Infinity) checkOffset("end", end);
    if (start > 0 && !this.#hasPositions) throw new SysError("ESPIPE", "read", this.#path);
    checkStreams();
    const span = { start, end, size: this.info().size }, inOrder = !this.#hasPositions;
    return readableOver(this.#descriptor.hold(), span, (into: Uint8Array, position: number) => {
      return this.#start(this.#reading(into, inOrder ? undefined : position, inChunks()), inOrder);
    });
  }

  writable(): WritableStream<Data> {
    this.#check("write", "write");
    checkStreams();
    return writableOver(this.#descriptor.hold(), async (data: Data): Promise<number> => {
      return await this.#start(this.#writing(data, undefined, inChunks()), true);
    });
  }

  close(): void {
    const hold = this.#hold;
    this.#hold = undefined;
    this.#named((): void => hold?.release());
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** It waits for async calls, but not for streams, which may not be read until later. */
  async [Symbol.asyncDispose](): Promise<void> {
    const hold = this.#hold;
    this.#hold = undefined;
    await Promise.allSettled([...this.#pending]);
    await hold?.releaseAsync().catch(this.#rethrow);
  }

  /** The descriptor, if the caller still has it and may use it so. */
  #check(syscall: string, use?: "read" | "write"): Fd {
    if (this.#hold && (!use || this.#flags[use])) return this.#descriptor.fd;
    const reason = this.#hold ? `The file was not opened to ${use}` : "The file is closed";
    throw new SysError("EBADF", syscall, this.#path, reason);
  }

  /** A runtime's permissions go by path, and opening this file took only that to read. */
  #checkMayChange(fd: Fd): void {
    const { files } = this.#backend, path = this.#path;
    const found = unlessVanished((): FileInfo => files.stat(CWD, path, true));
    if (!found || identityOf(found) !== identityOf(files.fstat(fd))) {
      const reason = "The file is no longer at this path, and was not opened to write";
      throw new SysError("EBADF", "fchmod", path, reason);
    }
    try {
      files.access(CWD, path, "write");
    } catch (error) {
      // The file's own mode does not bind its owner here.
      const isByMode = hasCode(error, "EACCES", "EPERM", "ETXTBSY");
      if (error instanceof UnsupportedError) return;
      if (!isByMode || error instanceof NotPermittedError) throw error;
    }
  }

  #reading(into: Uint8Array, position: number | undefined, pace: Pace): Steps<number> {
    if (!(into instanceof Uint8Array)) {
      throw new TypeError(`Expected a Uint8Array to read into; got ${String(into)}`);
    }
    if (position !== undefined) checkOffset("position", position);
    return fill(this.#descriptor.fd, into, pace, position, this.#hasPositions);
  }

  #writing(data: Data, position: number | undefined, pace: Pace): Steps<number> {
    if (position !== undefined) checkOffset("position", position);
    if (position !== undefined && this.#flags.append) {
      throw new TypeError("A file that was opened to append takes no position");
    }
    return writeData(this.#descriptor.fd, checkData(data), pace, position);
  }

  #run<T>(steps: Steps<T>): T {
    return this.#named((): T => runHere(this.#backend, steps));
  }

  /** Runs `steps` with a hold of their own, once the calls that must come first have settled. */
  #start<T>(
    steps: Steps<T>,
    usesOffset: boolean,
    after: unknown[] = usesOffset ? [this.#lastInOrder] : [],
  ): Promise<T> {
    const hold = this.#descriptor.hold();
    const done: Promise<T> = Promise.allSettled(after)
      .then((): Promise<T> => runAsync(this.#backend, [], (): Steps<T> => steps))
      .finally((): Promise<void> => {
        this.#pending.delete(done);
        return hold.releaseAsync();
      })
      .catch(this.#rethrow);
    this.#pending.add(done);
    if (usesOffset) this.#lastInOrder = done;
    return done;
  }

  #named<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      return this.#rethrow(error);
    }
  }

  readonly #rethrow = (error: unknown): never => {
    throw withPath(error, this.#path);
  };
}

/** Reads once, or with `toEnd` until `into` is full: backends differ in how much one read gives. */
function* fill(
  fd: Fd,
  into: Uint8Array,
  pace: Pace,
  position: number | undefined,
  toEnd: boolean,
): Steps<number> {
  let done = 0;
  while (done < into.length) {
    const at = position === undefined ? undefined : position + done;
    const count = yield* readSome(fd, into.subarray(done), pace, at);
    done += count;
    if (count === 0 || !toEnd) break;
  }
  return done;
}

function checkOffset(name: string, value: number): number {
  if (Number.isSafeInteger(value) && value >= 0) return value;
  const got = typeof value === "number" ? value : `${typeof value} ${String(value)}`;
  throw new RangeError(`${name} must be a whole number from 0 to 2^53 - 1; got ${got}`);
}
