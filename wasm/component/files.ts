import { ignoring, SysError } from "../../src/sys/errors.ts";
import type { FileInfo } from "../../src/sys/file-info.ts";
import {
  CWD,
  type Dir,
  type DirBatch,
  type Fd,
  type FileRef,
  type Files,
  type FileTimes,
  needsFfi,
  noPermissions,
  type OpenFlags,
  pathIn,
} from "../../src/sys/files.ts";
import { hasDirectory, isAbsolute, prefixOf } from "../../src/sys/path.ts";
import { read, write } from "./contents.ts";
import { toSysError, wasiCodeOf } from "./errors.ts";
import { timestamp, TYPES } from "./file-info.ts";
import {
  close,
  handleOf,
  locateRoute,
  onFd,
  onPath,
  onTwoPaths,
  register,
  retrace,
  type Route,
  routeTo,
} from "./handles.ts";
import { infoFrom, inodeOf } from "./identity.ts";
import { readBatch } from "./listing.ts";
import {
  escapes,
  isRefusal,
  NO_FOLLOW,
  onLocated,
  openDirectory,
  type PathCall,
  pathFlags,
} from "./paths.ts";
import { checkPath } from "./preopens.ts";
import { changing, corrected } from "./read-only.ts";
import type { Descriptor, PathFlags } from "./wasi.ts";

/** The file system of wasi:filesystem. */
export class ComponentFiles implements Files {
  readonly access = noPermissions;
  readonly copyXattrs = noPermissions;
  readonly setMode = noPermissions;
  readonly setOwner = noPermissions;
  readonly mknod = needsFfi("making special files");
  readonly listXattrs = needsFfi("extended attributes");
  readonly getXattr = this.listXattrs;
  readonly setXattr = this.listXattrs;
  readonly statfs = needsFfi("file system info");
  readonly mayHaveAcls = (): boolean => true;
  readonly windowsAcl = (): undefined => undefined;
  readonly renameExclusive = (): boolean => false;
  readonly copyRange = (): number => 0;
  readonly copyPlainFile = (): undefined => undefined;
  readonly seek = (): undefined => undefined;
  readonly close = close;
  readonly read = read;
  readonly write = write;

  openDir(at: Dir, path: string, follow: boolean): Dir {
    if (at !== CWD && !follow && path !== ".." && !path.includes("/")) return openChild(at, path);
    const route = routeTo("open", at, path, follow), prefix = prefixOf(path, at.prefix);
    // Without an identity, the caller could not tell that the parent's path now leads elsewhere.
    if (path === ".." && at !== CWD && inodeOf(at) === undefined) {
      return { fd: register(retrace(route, pathIn(at, path)), route), prefix };
    }
    const descriptor = onPath("open", at, path, (directory, name) => {
      // wasmtime would wait for its other end. Below a root, a walk knows the type already.
      if (at === CWD && isFifo(directory, pathFlags(follow), name)) {
        throw new SysError("ENOTDIR", "open", path);
      }
      return openDirectory(directory, name, follow);
    });
    return { fd: register(descriptor, route), prefix };
  }

  openBeneath(at: Dir, path: string): Dir | undefined {
    return hasDirectory(path) ? undefined : this.openDir(at, path, false);
  }

  readDir(dir: Dir): DirBatch {
    const handle = handleOf("readdir", dir.fd);
    try {
      handle.entries ??= handle.descriptor!.readDirectory();
    } catch (error) {
      throw toSysError(error, "readdir");
    }
    return readBatch(handle.entries);
  }

  stat(at: Dir, path: string, follow: boolean): FileInfo {
    return onPath("stat", at, path, infoAt(follow, () => routeTo("stat", at, path, follow)));
  }

  fstat(fd: Fd): FileInfo {
    const { descriptor, route } = handleOf("fstat", fd), getRoute = (): Route => route;
    if (!descriptor) {
      return onLocated("fstat", route.path, locateRoute("fstat", route), infoAt(true, getRoute));
    }
    return onFd(
      "fstat",
      fd,
      () => infoFrom(descriptor.metadataHash(), descriptor.stat(), getRoute),
    );
  }

  open(at: Dir, path: string, flags: OpenFlags): Fd {
    const { write = false, create = false, exclusive = false, truncate = false } = flags;
    const follow = !flags.noFollow;
    const open: PathCall<Descriptor | undefined> = (directory, name) => {
      if (flags.nonBlocking && !exclusive && isFifo(directory, pathFlags(follow), name)) {
        if (write) throw new SysError("ENXIO", "open", pathIn(at, path));
        return undefined;
      }
      const access = { read: flags.read || !write, write };
      return directory.openAt(pathFlags(follow), name, { create, exclusive, truncate }, access);
    };
    const isChange = write || create || truncate;
    const descriptor = onPath("open", at, path, isChange ? changing(open, follow) : open);
    return register(descriptor, routeTo("open", at, path, follow), flags.append);
  }

  truncate(fd: Fd, size: number): void {
    onFd("ftruncate", fd, (descriptor) => descriptor.setSize(BigInt(size)));
  }

  link(fromAt: Dir, from: string, at: Dir, path: string): void {
    onTwoPaths("link", fromAt, from, at, path, (from, to) => {
      from.root.linkAt(NO_FOLLOW, from.path, to.root, to.path);
    });
  }

  symlink(target: string, at: Dir, path: string): void {
    checkPath("symlink", target);
    if (isAbsolute(target)) throw absoluteLinkError("symlink", pathIn(at, path));
    onPath("symlink", at, path, changing((directory, name) => directory.symlinkAt(target, name)));
  }

  readLink(at: Dir, path: string): string {
    return onPath("readlink", at, path, (directory, name) => {
      try {
        return directory.readlinkAt(name);
      } catch (error) {
        const hasRoot = isRefusal(error) && !escapes(directory, name, NO_FOLLOW);
        throw hasRoot ? absoluteLinkError("readlink", pathIn(at, path)) : error;
      }
    });
  }

  rename(fromAt: Dir, from: string, at: Dir, path: string): void {
    onTwoPaths("rename", fromAt, from, at, path, (from, to) => {
      from.root.renameAt(from.path, to.root, to.path);
    });
  }

  mkdir(at: Dir, path: string, _mode: number): void {
    onPath("mkdir", at, path, changing((directory, name) => directory.createDirectoryAt(name)));
  }

  unlink(at: Dir, path: string, isDirectory?: boolean): boolean {
    const remove: PathCall<void> = (directory, name) =>
      isDirectory ? directory.removeDirectoryAt(name) : directory.unlinkFileAt(name);
    return ignoring(["ENOTEMPTY", "EEXIST"], (): boolean => {
      onPath(isDirectory ? "rmdir" : "unlink", at, path, changing(remove));
      return true;
    }) ?? false;
  }

  sync(fd: Fd, all?: boolean): void {
    if (all) needsFfi("syncing a file system")();
    onFd("fsync", fd, (descriptor) => descriptor.sync());
  }

  setTimes(file: FileRef, times?: Partial<FileTimes>): void {
    const [atime, mtime] = [times?.atimeNs, times?.mtimeNs].map((time) => timestamp(time, !times));
    const byPath = (follow: boolean): PathCall<void> =>
      changing((root, path) => root.setTimesAt(pathFlags(follow), path, atime, mtime), true);
    if (typeof file !== "number") {
      return onPath("utimensat", file.at, file.name, byPath(file.follow));
    }
    onFd("futimens", file, (descriptor, { route }): void => {
      try {
        descriptor.setTimes(atime, mtime);
      } catch (error) {
        const located = locateRoute("futimens", route);
        // `open` cannot ask for mutate-directory, which a file must not have.
        const lacksFlag = wasiCodeOf(error) === "read-only" &&
          descriptor.stat().type === "directory";
        if (!lacksFlag) throw corrected(error, located.root, located.path, true);
        onLocated("futimens", route.path, located, byPath(route.follow));
      }
    });
  }
}

/** The common case in a tree: one name that is no link, and so cannot lead outside `at`. */
function openChild({ fd, prefix }: Dir, name: string): Dir {
  checkPath("open", name, prefix);
  const from = handleOf("open", fd), route = { from, path: name, follow: false };
  try {
    const descriptor = openDirectory(from.descriptor!, name, false);
    return { fd: register(descriptor, route), prefix: prefix + name + "/" };
  } catch (error) {
    throw toSysError(error, "open", prefix + name);
  }
}

function infoAt(follow: boolean, route: () => Route): PathCall<FileInfo> {
  const flags = pathFlags(follow);
  // Identity first: if the file is replaced between the calls, an old lock looks fresh, which is
  // safe. The other way round, a fresh one would look stale.
  return (directory: Descriptor, path: string): FileInfo =>
    infoFrom(directory.metadataHashAt(flags, path), directory.statAt(flags, path), route);
}

function isFifo(directory: Descriptor, flags: PathFlags, path: string): boolean {
  try {
    return TYPES[directory.statAt(flags, path).type] === "fifo";
  } catch {
    // Opening it tells what is wrong, or creates it.
    return false;
  }
}

function absoluteLinkError(syscall: string, path: string): SysError {
  return new SysError("EPERM", syscall, path, "wasmtime allows no link with an absolute target");
}
