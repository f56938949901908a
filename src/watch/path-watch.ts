import { hasCode, ifPossible, SysError } from "../sys/errors.ts";
import type { FileInfo } from "../sys/file-info.ts";
import { CWD } from "../sys/files.ts";
import { folded } from "../sys/folding.ts";
import { MAX_LINKS } from "../sys/links.ts";
import type { Hint, Listener, Scope } from "../sys/notifier.ts";
import { dirName, isAbsolute, joinPath, namesOf, rootOf } from "../sys/path.ts";
import type { Context } from "./context.ts";
import type { Stamp } from "./stamp.ts";
import type { Watch } from "./watches.ts";

/**
 * Watches what one path leads to, be it missing: a root, or an ignore file outside the tree. An event
 * is tied to a file and not to its path, so the names on the way there are watched too.
 */
export class PathWatch {
  info: FileInfo | undefined;
  stamp: Stamp | undefined;
  /** Why there is no `info`. */
  error: SysError | undefined;
  readonly #context: Context;
  readonly #path: string;
  readonly #isRoot: boolean;
  #watches: Watch[] = [];
  #hint: Hint | undefined = "name";

  constructor(context: Context, path: string, isRoot: boolean) {
    this.#context = context;
    this.#path = path;
    this.#isRoot = isRoot;
  }

  get isPolled(): boolean {
    // No event tells when an error such as EACCES ends.
    return (this.error !== undefined && !hasCode(this.error, "ENOENT", "ENOTDIR")) ||
      this.#watches.some((watch: Watch): boolean => watch.isPolled);
  }

  /** Brings the fields up to date. It returns a hint if the path may have changed. */
  update(isPoll: boolean, isRescan: boolean = false): Hint | undefined {
    if (isRescan) this.#hint ??= "name";
    if (!this.#hint && !(isPoll && this.isPolled)) return undefined;
    const before = this.stamp, { files } = this.#context.backend;
    // NFS trusts a name, and a missing one too, until it sees that its directory has changed.
    if (isPoll) ifPossible(() => files.stat(CWD, dirName(this.#path), true, true));
    this.#stat();
    const hint = this.#hint ?? (this.stamp === before ? undefined : "info");
    if (!hint) return undefined;
    this.#hint = undefined;
    this.close();
    // The way to an ignore file leads through .git, so it is watched only if it must be.
    if (this.#isRoot || this.info?.type !== "file") {
      this.#watchWay();
      this.#stat();
    }
    if (this.info && this.info.type !== "directory") {
      const listener = (_name: string | undefined, hint: Hint): void => this.#take(hint);
      this.#watch(this.#path, this.info, "file", listener);
      this.#stat();
    }
    return hint;
  }

  close(): void {
    for (const watch of this.#watches.splice(0)) watch.close();
  }

  #watch(path: string, info: FileInfo | undefined, scope: Scope, listener: Listener): Watch {
    const { watches, fileSystems } = this.#context;
    const watch = watches.add(path, fileSystems.kindOf(path, info?.dev), scope, listener);
    this.#watches.push(watch);
    return watch;
  }

  #take(hint: Hint): void {
    if (this.#hint !== "write") this.#hint = hint;
    this.#context.wake();
  }

  #stat(): void {
    this.info = this.stamp = this.error = undefined;
    try {
      this.info = this.#context.backend.files.stat(CWD, this.#path, true, true);
      this.stamp = this.#context.stamper.stampOf(this.info);
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      this.error = error;
    }
  }

  /** Looks the path up as the kernel does, and watches each directory for the name taken in it. */
  #watchWay(): void {
    const { files } = this.#context.backend, left = namesOf(this.#path).reverse();
    let directory = rootOf(this.#path) || ".";
    for (let name, links = 0; (name = left.pop()) !== undefined && links <= MAX_LINKS;) {
      const next = joinPath(directory, name), wanted = folded(name);
      const info = ifPossible(() => files.stat(CWD, directory, true));
      const watch = this.#watch(directory, info, "names", (changed: string | undefined, hint) => {
        if (hint === "name" && (!changed || folded(changed) === wanted)) this.#take(hint);
      });
      if (watch.isPolled) return;
      const type = ifPossible(() => files.stat(CWD, next, false))?.type;
      const target = type === "symlink" ? ifPossible(() => files.readLink(CWD, next)) : undefined;
      if (type === "directory") directory = next;
      else if (target === undefined) return;
      else {
        links++;
        if (isAbsolute(target)) directory = rootOf(target);
        left.push(...namesOf(target).reverse());
      }
    }
  }
}
