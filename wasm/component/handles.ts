// The descriptors that are open, and the way to each, for paths that the host will not resolve from it.

import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { CWD, type Dir, type Fd, pathIn } from "../../src/sys/files.ts";
import { isAbsolute, isName, joinPath } from "../../src/sys/path.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { escapes, isRefusal, NO_FOLLOW, onLocated, openDirectory, type PathCall } from "./paths.ts";
import { checkPath, locate, type Located } from "./preopens.ts";
import { corrected } from "./read-only.ts";
import type { Descriptor, EntryStream } from "./wasi.ts";

const FIRST_FD = 3;

/** How a file was reached. */
export interface Route {
  /** Where `path` starts. Without it, `path` is among the directories given with `--dir`. */
  readonly from: Handle | undefined;
  readonly path: string;
  /** Whether a link in the last component was followed. */
  readonly follow: boolean;
}

/** What stands behind an `Fd`. */
export interface Handle {
  /**
   * Missing once it is closed, and for a FIFO that was opened without waiting, which WASI cannot do.
   * That reads as empty.
   */
  descriptor: Descriptor | undefined;
  readonly route: Route;
  readonly appends: boolean;
  offset: number;
  entries: EntryStream | undefined;
}

const handles = new Map<Fd, Handle>();
let nextFd = FIRST_FD;

/** Gives an open file or directory a number. */
export function register(descriptor: Descriptor | undefined, route: Route, appends?: boolean): Fd {
  handles.set(nextFd, { descriptor, route, appends: !!appends, offset: 0, entries: undefined });
  return nextFd++;
}

/** What stands behind `fd`; EBADF if nothing does. */
export function handleOf(syscall: string, fd: Fd): Handle {
  const handle = handles.get(fd);
  if (handle) return handle;
  if (fd < 0 || fd >= FIRST_FD) throw new SysError("EBADF", syscall);
  throw new UnsupportedError(`${syscall} on a standard stream`, "WASI tells only its isTTY.");
}

/** Closes a file or a directory. */
export function close(fd: Fd): void {
  const handle = handleOf("close", fd), { entries, descriptor } = handle;
  handles.delete(fd);
  handle.descriptor = undefined;
  entries?.[Symbol.dispose]();
  descriptor?.[Symbol.dispose]();
}

/** The way to `path` in `at`. */
export function routeTo(syscall: string, at: Dir, path: string, follow: boolean): Route {
  if (at === CWD || isAbsolute(path)) return { from: undefined, path, follow };
  const from = handleOf(syscall, at.fd);
  return path === ".." && isChild(from.route) ? from.route.from!.route : { from, path, follow };
}

/** Where `route` leads now, as one path. */
export function locateRoute(syscall: string, route: Route): Located {
  const steps: string[] = [];
  for (; route.from; route = route.from.route) steps.push(route.path);
  const { root, path } = locate(syscall, route.path);
  return { root, path: steps.reduceRight((whole, step) => joinPath(whole, step), path) };
}

/** Opens the directory of `route` again, and follows no link that has since taken a name on the way. */
export function retrace(route: Route, shown: string): Descriptor {
  const names: string[] = [];
  let start: Descriptor | undefined;
  for (; !start && isChild(route); route = route.from!.route) {
    names.push(route.path);
    start = route.from!.descriptor;
  }
  const openFirst: PathCall<Descriptor> = (root, path) => openDirectory(root, path, route.follow);
  let directory = start ?? onLocated("open", shown, locateRoute("open", route), openFirst);
  for (const name of names.reverse()) {
    const parent = directory;
    try {
      directory = openDirectory(parent, name, false);
    } catch (error) {
      throw toSysError(error, "open", shown);
    } finally {
      if (parent !== start) parent[Symbol.dispose]();
    }
  }
  return directory;
}

/** Makes `call` on an open file or directory. A failure is a `SysError`. */
export function onFd<T>(
  syscall: string,
  fd: Fd,
  call: (descriptor: Descriptor, handle: Handle) => T,
): T {
  const handle = handleOf(syscall, fd);
  if (!handle.descriptor) throw new SysError("EBADF", syscall);
  try {
    return call(handle.descriptor, handle);
  } catch (error) {
    throw toSysError(error, syscall);
  }
}

/** Makes `call` on `path` in `at`. A failure is a `SysError` with the whole path. */
export function onPath<T>(syscall: string, at: Dir, path: string, call: PathCall<T>): T {
  if (at !== CWD && !isAbsolute(path)) {
    checkPath(syscall, path, at.prefix);
    try {
      return call(handleOf(syscall, at.fd).descriptor!, path);
    } catch (error) {
      // A path may not leave the directory it starts from, so a link to a sibling has to be
      // followed from the top.
      if (!isRefusal(error)) throw toSysError(error, syscall, pathIn(at, path));
    }
  }
  const located = locateRoute(syscall, routeTo(syscall, at, path, true));
  return onLocated(syscall, pathIn(at, path), located, call);
}

/** As `onPath`, for a call with a source and a destination. */
export function onTwoPaths(
  syscall: string,
  fromAt: Dir,
  from: string,
  at: Dir,
  to: string,
  call: (from: Located, to: Located) => void,
): void {
  onPath(syscall, fromAt, from, (root, path): void => {
    // Its refusal must not be taken for one of the second path.
    if (escapes(root, path, NO_FOLLOW)) root.statAt(NO_FOLLOW, path);
    onPath(syscall, at, to, (directory, name): void => {
      try {
        call({ root, path }, { root: directory, path: name });
      } catch (reported) {
        // EROFS comes first: after EXDEV, `move` would copy what it cannot remove.
        const error = corrected(corrected(reported, root, path), directory, name);
        // wasmtime has no translation for EXDEV, which is far more likely here than a real EIO.
        throw wasiCodeOf(error) === "io" ? new SysError("EXDEV", syscall, pathIn(at, to)) : error;
      }
    });
  });
}

/** Whether the last step was to an entry of a directory, and through no link. */
function isChild({ from, path, follow }: Route): boolean {
  return from !== undefined && !follow && isName(path);
}
