// The runtime's own async calls, which it makes on its threads.

import type { AsyncFiles } from "../../src/sys/backend.ts";
import { hasCode, withPath } from "../../src/sys/errors.ts";
import type { Fd } from "../../src/sys/files.ts";
import type { Preview1Files } from "./files.ts";
import { toSysError } from "./node-errors.ts";
import type { Runtime } from "./runtime.ts";

type Callback<T> = (error: unknown, result?: T) => void;

/** The async calls on the descriptors of `files`, which must be on our own host. */
export function asyncFilesOf(runtime: Runtime, files: Preview1Files): AsyncFiles {
  async function call<T>(
    syscall: string,
    fd: Fd,
    start: (fd: number, done: Callback<T>) => void,
  ): Promise<T> {
    for (;;) {
      try {
        return await new Promise((resolve: (result: T) => void, reject): void => {
          start(files.runtimeFd(fd)!, (error, result) => error ? reject(error) : resolve(result!));
        });
      } catch (thrown) {
        const error = toSysError(thrown);
        if (!hasCode(error, "EINTR")) throw withPath(error, undefined, syscall);
      }
    }
  }
  return {
    read: (fd: Fd, into: Uint8Array, position?: number): Promise<number> =>
      call("read", fd, (fd, done) => {
        runtime.nodeFs().read(fd, into, 0, into.length, position ?? null, done);
      }),
    write: (fd: Fd, bytes: Uint8Array, position?: number): Promise<number> =>
      call("write", fd, (fd, done) => {
        runtime.nodeFs().write(fd, bytes, 0, bytes.length, position ?? null, done);
      }),
    sync: (fd: Fd): Promise<void> =>
      call("fsync", fd, (fd, done) => runtime.nodeFs().fsync(fd, done)),
  };
}
