// One directory in memory, with the clocks, flocks and /proc that the lock protocol uses.

import { ifPossible, SysError } from "../../../src/sys/errors.ts";
import { CWD } from "../../../src/sys/files.ts";
import { encodeName } from "../../../src/sys/names.ts";
import { baseName, dirName } from "../../../src/sys/path.ts";

export const TARGET = "/d/mbox", LOCK = "/d/mbox.lock";

export function fail(code: string): never {
  throw new SysError(code, "simulated");
}

export class World {
  /** True time, which is also the monotonic clock. */
  time = 0;
  /** What the wall clock and the file system's clock have jumped by. */
  jump = 0;
  names = new Map();
  /** What a flock is on, if it does not follow a link: as on FUSE, one for each name. */
  nodes = new Map();
  open = new Map();
  running = new Set();
  #nextFd = 3;

  /** `onTaken(file, pid)` is called whenever a file stops being the lock file. */
  constructor(readonly hasLinks: boolean, readonly flocksByName: boolean, readonly onTaken) {}

  get wall() {
    return 1e9 + this.time + this.jump;
  }

  /** Like ext4, it hands out the lowest free inode number, so numbers are reused at once. */
  make(path: string, type: string, maker?: number) {
    if (this.names.has(path)) fail("EEXIST");
    const files = [...this.names.values(), ...[...this.open.values()].map(({ file }) => file)];
    let ino = 1n;
    while (files.some((file) => file.ino === ino)) ino++;
    const file = {
      ino,
      type,
      maker,
      bytes: new Uint8Array(),
      mtime: this.wall,
      written: this.time,
    };
    this.names.set(path, file);
    this.nodes.set(path, {});
    return file;
  }

  kill(pid: number) {
    this.running.delete(pid);
    for (const [fd, description] of this.open) if (description.pid === pid) this.open.delete(fd);
  }

  /** The system calls of one process. `read` returns the bytes, so that it can be replayed. */
  calls(pid: number, namespace: number) {
    const { names, nodes, open } = this;
    const inside = (directory) =>
      [...names.keys()].filter((path) => dirName(path) === directory).map(baseName);
    const findDirectory = (path) => path === "/d" || find(path);
    const find = (path) => names.get(path) ?? fail("ENOENT");
    const describe = (
      file,
      node = undefined,
    ) => (open.set(this.#nextFd, { file, node, pid }), this.#nextFd++);
    const drop = (path) => {
      if (path === LOCK && names.has(path)) this.onTaken(names.get(path), pid);
      names.delete(path);
    };
    return {
      open: (_, path, flags) => {
        if (path.startsWith("/proc/")) return describe({ bytes: this.#proc(path, pid) });
        const file = flags.create ? this.make(path, "file", pid) : find(path);
        return describe(file, this.flocksByName ? nodes.get(path) : file);
      },
      openDir: (_, path) => {
        const directory = path.replace(/\/$/, "");
        findDirectory(directory);
        return { fd: describe({ directory }), prefix: `${directory}/` };
      },
      readDir: ({ fd }) => ({ names: inside(open.get(fd).file.directory), last: true }),
      close: (fd) => void (open.delete(fd) || fail("EBADF")),
      stat: (_, path) => infoOf(find(path)),
      fstat: (fd) => infoOf(open.get(fd).file),
      read: (fd, position) => {
        const description = open.get(fd);
        if (position === undefined && description.atEnd) return new Uint8Array();
        description.atEnd = true;
        return description.file.bytes;
      },
      write: (fd, bytes, position) => {
        const { file } = open.get(fd);
        if (position === undefined) file.bytes = bytes.slice();
        Object.assign(file, { mtime: this.wall, written: this.time });
        return bytes.length;
      },
      setTimes: (fd) => void (open.get(fd).file.mtime = this.wall),
      link: (_, existing, _at, path) => {
        const file = find(existing);
        if (names.has(path)) fail("EEXIST");
        if (!this.hasLinks) fail("EPERM");
        names.set(path, file);
        nodes.set(path, {});
      },
      rename: (_, from, _at, to) => {
        const file = find(from);
        findDirectory(dirName(to));
        drop(from);
        drop(to);
        names.set(to, file);
        nodes.set(to, nodes.get(from));
      },
      mkdir: (_, path) => void (findDirectory(dirName(path)) && this.make(path, "directory", pid)),
      unlink: (_, path) => {
        if (inside(path).length > 0) return false;
        find(path);
        drop(path);
        return true;
      },
      readLink: (_, path) => `${path.split("/").at(-1)}:[${namespace}]`,
      hasReliableFlock: () => !this.flocksByName,
      isMissing: (path) => !names.has(path),
      getRegion: () => undefined,
      flock: (fd, type) => {
        const own = open.get(fd);
        for (const other of open.values()) {
          if (other === own || other.node !== own.node || !other.flock) continue;
          if (type === "exclusive" || other.flock === "exclusive") return false;
        }
        own.flock = type;
        return true;
      },
    };
  }

  /** Those of `machine`, which has no /proc. `pids` are the processes that it knows. */
  witnessCalls(pid: number, machine: number, canLock: boolean, pids: () => number[]) {
    const calls = this.calls(pid, 0);
    return {
      directory: () => `/tmp${machine}`,
      uptime: () => this.time / 1000,
      hasProcess: (other) => this.running.has(other) && pids().includes(other),
      openLocked(path, create) {
        const fd = ifPossible(() => calls.open(CWD, path, { create }));
        if (fd === undefined || !canLock || calls.flock(fd, "exclusive")) return fd;
        return calls.close(fd), "refused";
      },
    };
  }

  #proc(path: string, self: number) {
    const [, name] = /^\/proc\/(\w+)\/stat$/.exec(path) ?? [];
    if (!name) return encodeName("boot\n");
    const pid = name === "self" ? self : Number(name);
    if (!this.running.has(pid)) fail("ENOENT");
    return encodeName(`${pid} (a) S${" 1".repeat(20)}\n`);
  }
}

function infoOf({ type, ino, bytes, mtime }) {
  const mtimeNs = BigInt(Math.floor(mtime)) * 1_000_000n;
  return { type, dev: 1n, ino, size: bytes.length, mtimeNs, mtime: new Date(mtime) };
}
