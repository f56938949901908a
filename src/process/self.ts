// The parts of "this process" that are more than one system call.

import { type PathLike, toPath } from "../sys/path.ts";
import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Attributes, PriorityTarget } from "../sys/process/control.ts";
import { SHELL } from "../sys/process/lookup.ts";
import { checkOptionNames } from "../sys/validate.ts";
import { newCommand } from "./command.ts";
import { integerIn, withoutNul } from "./options.ts";
import { runThen, UndoStack } from "./scoped.ts";

const umasks = /* @__PURE__ */ new UndoStack(), directories = /* @__PURE__ */ new UndoStack();

/** `pid` if it can name one process or group, and is at least `min`. */
export function processId(name: string, pid: number, min: number): number {
  return integerIn(name, pid, min, 2 ** 31 - 1);
}

/** `target` after its checks. Group 0 is refused, since the kernel would take it to mean ours. */
export function priorityTarget(target: PriorityTarget): PriorityTarget {
  if (typeof target !== "object" || target === null) return processId("pid", target, 0);
  checkOptionNames("a priority's target", target, ["group", "user"]);
  const { group, user } = target as { group?: number; user?: number };
  if (user === undefined && group !== undefined) return { group: processId("group", group, 1) };
  if (group === undefined && user !== undefined) {
    return { user: integerIn("user", user, 0, 2 ** 32 - 2) };
  }
  throw new TypeError("A priority's target is a pid, { group } or { user }");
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
