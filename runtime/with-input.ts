// Reads a descriptor that is not ours, such as standard input. Other processes may share its flags,
// so it can turn non-blocking at any time, and EAGAIN only means to wait.

import { POLL } from "../ffi/linux/constants.ts";
import { retrying, Struct } from "../ffi/linux/syscall.ts";
import { firstEvent, pollingDelay, sleep } from "../src/sys/clock.ts";
import { ERRNO } from "../src/sys/errno.ts";
import { hasCode, ignoring, SysError } from "../src/sys/errors.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import type { Input, InputBackend } from "../src/text/input.ts";
import { clock } from "./clock.ts";
import { builtin, nodeProcess, RUNTIME } from "./host.ts";
import type { LinuxBackend, RuntimeBackend } from "./select.ts";

const SYMBOLS = {
  poll: [["buffer", "usize", "i32"], "i32"],
  read: [["i32", "buffer", "usize"], "i32"],
} as const;
/** How long the async form blocks for a busy writer before it turns to the poller, in milliseconds. */
const SHORT_WAIT = 1;
const DENO_LIMIT = "Not open; without FFI, Deno reads no inherited descriptor but standard input";

/** `backend` with the reading of descriptors: through FFI, or else through node:fs. */
export function withInput(backend: RuntimeBackend): InputBackend {
  return { ...backend, input: backend.platform === "linux" ? linuxInput(backend) : runtimeInput };
}

function linuxInput({ files, libc }: LinuxBackend): InputBackend["input"] {
  const calls = libc.bindLazily(SYMBOLS);
  return (fd: () => number): Input => {
    const pollfd = new Struct(8);
    const isReady = (timeout: number): boolean => {
      pollfd.words.set([fd(), POLL.read]);
      return calls.poll(pollfd.bytes, 1n, timeout) > 0;
    };
    const hasHungUp = (): boolean => isReady(0) && (pollfd.words[1] >> 16 & POLL.HANGUP) !== 0;
    const tryRead = (into: Uint8Array): number | undefined => {
      try {
        return files.read(fd(), into);
      } catch (error) {
        // The master of a pseudo-terminal ends this way, once its programs have gone.
        if (hasCode(error, "EIO") && hasHungUp()) return 0;
        if (!hasCode(error, "EAGAIN")) throw error;
      }
    };
    return {
      read(into: Uint8Array): number {
        for (;; isReady(-1)) {
          const count = tryRead(into);
          if (count !== undefined) return count;
        }
      },
      async readAsync(into: Uint8Array, signal: AbortSignal): Promise<number> {
        for (;;) {
          const count = isReady(SHORT_WAIT) ? tryRead(into) : undefined;
          if (count !== undefined) return count;
          // One that is open only to write would never be ready. Reading no bytes finds that out.
          ignoring(
            ["EAGAIN"],
            () => retrying(libc, "read", undefined, () => calls.read(fd(), into, 0n)),
          );
          const interest = { fd: fd(), event: "read" } as const;
          const poller = (await import("../ffi/linux/poller.ts")).sharedPoller(libc, clock);
          const closed = await firstEvent<boolean | void>(
            (wake) => [poller.watch(interest, wake)],
            signal,
          );
          await poller.idle();
          if (closed) throw new SysError("EBADF", "read", undefined, "The descriptor was closed");
          signal.throwIfAborted();
        }
      },
    };
  };
}

function runtimeInput(fd: () => number): Input {
  const fs = builtin("fs");
  return {
    read(into: Uint8Array): number {
      for (const start = clock.monotonic();; clock.sleepSync(delayAfter(start))) {
        const from = fd();
        try {
          return fs.readSync(from, into, 0, into.length, null);
        } catch (error) {
          if (isEnd(error)) return 0;
        }
      }
    },
    async readAsync(into: Uint8Array, signal: AbortSignal): Promise<number> {
      // Node cannot exit while one of its threads waits in a read. Asking for its own stream makes
      // standard input non-blocking until the exit, and reads nothing.
      if (RUNTIME === "node" && !IS_WINDOWS && fd() === 0) nodeProcess().stdin;
      for (const start = clock.monotonic();; await sleep(clock, delayAfter(start), signal)) {
        const from = fd();
        try {
          return await new Promise((resolve: (count: number) => void, reject): void => {
            fs.read(
              from,
              into,
              0,
              into.length,
              null,
              (error, count) => error ? reject(error) : resolve(count),
            );
          });
        } catch (error) {
          if (isEnd(error)) return 0;
        }
      }
    },
  };
}

function delayAfter(start: number): number {
  return pollingDelay(clock.monotonic() - start);
}

/** Whether an error of node:fs stands for the end of the input. Throws unless to read again helps. */
function isEnd(error: unknown): boolean {
  const { code = "", message } = error as { code?: string; message: string };
  // What Windows gives for a pipe whose writer has gone.
  if (code === "EOF" || code === "EPIPE") return true;
  if (code === "EAGAIN" || code === "EINTR") return false;
  if (!(code in ERRNO)) throw new SysError("EIO", "read", undefined, message);
  const reason = code === "EBADF" && RUNTIME === "deno" ? DENO_LIMIT : undefined;
  throw new SysError(code, "read", undefined, reason);
}
