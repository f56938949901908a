// The parts of "this process" that are more than one system call.

import { type PathLike, toPath } from "../sys/path.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Attributes } from "../sys/process/control.ts";
import { SHELL } from "../sys/process/lookup.ts";
import { newCommand } from "./command.ts";
import { integerIn, withoutNul } from "./options.ts";
import { runThen, UndoStack } from "./scoped.ts";

const umasks = /* @__PURE__ */ new UndoStack(), directories = /* @__PURE__ */ new UndoStack();
/** By the terminal's device and inode. */
const rawModes = /* @__PURE__ */ new Map<string, UndoStack>();

/** `pid` if it can name one process or group, and is at least `min`. */
export function processId(name: string, pid: number, min: number): number {
  return integerIn(name, pid, min, 2 ** 31 - 1);
}

/** Sets the umask, if `mask` is given, and returns what it was. */
export function swapUmask(backend: ProcessBackend, mask: number | undefined): number {
  const { attributes } = backend.control("controlling processes");
  if (mask !== undefined) return attributes.setUmask(integerIn("umask", mask, 0, 0o777));
  // umask(2) cannot read without writing, which would affect other threads. So ask a child.
  const ask = (): string => newCommand(() => backend, [SHELL, "-c", "umask"]).textSync();
  return attributes.umask() ?? parseInt(ask(), 8);
}

/** Runs `action` under another umask. */
export function underUmask<T>(attributes: Attributes, mask: number, action: () => T): T {
  return runThen(action, umasks.add(attributes.changeUmask(integerIn("umask", mask, 0, 0o777))));
}

/** Runs `action` in another directory. */
export function inDirectory<T>(backend: ProcessBackend, directory: PathLike, action: () => T): T {
  const { attributes } = backend.control("withCwd"), path = withoutNul(toPath(directory), "A path");
  return runThen(action, directories.add(attributes.changeDirectory(path)));
}

/** Puts a terminal in raw mode until the result is disposed of, or the process exits. */
export function enterRawMode(backend: ProcessBackend, fd: number): Disposable {
  const { terminals, descriptors } = backend.control("raw mode");
  // The caller may close its descriptor first.
  const copy = descriptors.dup(fd), release = (): void => descriptors.close(copy);
  try {
    const { dev, ino } = backend.files.fstat(copy), key = `${dev}:${ino}`;
    const changes = rawModes.get(key) ?? new UndoStack();
    const end = changes.add({ restore: terminals.makeRaw(copy), release });
    const forget = backend.process.onExit(end);
    rawModes.set(key, changes);
    return {
      [Symbol.dispose](): void {
        forget();
        end();
      },
    };
  } catch (error) {
    release();
    throw error;
  }
}
