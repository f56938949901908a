// The directory as Windows has it. A rename or a removal opens a name, and later acts on that entry
// wherever it is by then. A removed name may linger while it is open.

import { closing } from "../../../src/sys/files.ts";
import { dirName } from "../../../src/sys/path.ts";
import { fail, LOCK, World } from "./world.ts";

/** `rename` and `unlink` from the calls of a `WindowsWorld`, so that a process can stall between. */
export function inTwoSteps(calls) {
  const opened = (at, path, use) => closing(calls, calls.open(at, path, {}), use);
  return {
    rename: (at, from, _at, to) => opened(at, from, (fd) => calls.moveOpen(fd, to)),
    unlink: (at, path) => opened(at, path, calls.removeOpen),
  };
}

export class WindowsWorld extends World {
  /** Without `isPosix`, as on FAT and shares, names linger and no rename replaces an open file. */
  constructor(hasLinks: boolean, readonly isPosix: boolean, onTaken) {
    super(hasLinks, true, onTaken);
  }

  kill(pid: number) {
    super.kill(pid);
    this.#dropClosed();
  }

  calls(pid: number, namespace: number) {
    const { names, nodes, open } = this, calls = super.calls(pid, namespace);
    const check = (path) => {
      if ([path, dirName(path)].some((path) => names.has(path) && nodes.get(path).isRemoved)) {
        fail("EPERM");
      }
    };
    const checked = (call) => (...args) => {
      args.filter((arg) => typeof arg === "string").forEach(check);
      return call(...args);
    };
    const pathOf = (fd) =>
      [...names.keys()].find((path) => nodes.get(path) === open.get(fd).node) ?? fail("ENOENT");
    const inside = (directory) => [...names.keys()].filter((path) => dirName(path) === directory);
    return {
      ...calls,
      ...Object.fromEntries(
        ["open", "stat", "link", "mkdir"].map((name) => [name, checked(calls[name])]),
      ),
      close: (fd) => (calls.close(fd), this.#dropClosed()),
      moveOpen: (fd, to) => {
        const from = pathOf(fd), children = inside(from);
        check(from), check(to);
        if (from === to) return;
        if (children.some((path) => this.#isOpen(path)) || (!this.isPosix && this.#isOpen(to))) {
          fail("EPERM");
        }
        calls.rename(0, from, 0, to);
        for (const path of children) calls.rename(0, path, 0, to + path.slice(from.length));
      },
      removeOpen: (fd) => {
        const path = pathOf(fd);
        if (this.isPosix || path === LOCK || inside(path).length > 0) return calls.unlink(0, path);
        return nodes.get(path).isRemoved = true;
      },
    };
  }

  #isOpen(path: string) {
    return this.names.has(path) &&
      [...this.open.values()].some(({ node }) => node === this.nodes.get(path));
  }

  #dropClosed() {
    for (const path of this.names.keys()) {
      if (this.nodes.get(path).isRemoved && !this.#isOpen(path)) this.names.delete(path);
    }
  }
}
