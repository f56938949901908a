// What cp does about each entry. The copy asks through its `filter`, and a dry run through a walk.

import { CHECK_COPY, checkNotLinkTo, checkReplaceable } from "../../copy/existing.ts";
import type { Settings } from "../../copy/options.ts";
import type { WalkBackend } from "../../dir/backend.ts";
import type { Entry } from "../../dir/entry.ts";
import { walk } from "../../dir/walk.ts";
import type { Backend } from "../../sys/backend.ts";
import { hasCode, ignoring, NotPermittedError, SysError, withPath } from "../../sys/errors.ts";
import type { FileInfo } from "../../sys/file-info.ts";
import { CWD } from "../../sys/files.ts";
import { joinPath, normalize } from "../../sys/path.ts";
import { fullPath, realPath } from "../../sys/real-path.ts";
import type { Exclusions } from "../exclusions.ts";
import { type Pair, STREAMS } from "./operands.ts";
import type { Options } from "./options.ts";

/** What a plan goes by, and whom it tells. */
export interface PlanOptions extends Pick<Options, "update" | "force" | "one-file-system"> {
  readonly settings: Settings;
  readonly exclusions: Exclusions;
  /** With `-i`: whether this file may be replaced. */
  readonly mayReplace?: (target: string) => boolean;
  readonly onCopy?: (source: string, target: string) => void;
  readonly onError: (error: unknown) => void;
}

/** The arguments of one `copy`. */
export interface Job {
  readonly to: string;
  /** Missing if there is nothing to decide or tell, which lets the copy go faster. */
  readonly filter?: (entry: Entry) => boolean;
}

/** A rename would take the file from whoever has it open. */
const DESCRIPTOR_LINK = /^\/(dev\/(std|fd\/)|proc\/)/;

type Source = Pick<Entry, "type" | "info">;

/** The decisions of one pass over the operands. */
export class Plan {
  /** What was left because of the file in its way. */
  readonly skipped = { entries: 0, bytes: 0 };
  readonly #backend: Backend & WalkBackend;
  readonly #options: PlanOptions;
  /** The source of each file so far, by its target. */
  readonly #sources = new Map<string, string>();

  constructor(backend: Backend & WalkBackend, options: PlanOptions) {
    this.#backend = backend;
    this.#options = options;
  }

  /** Makes every decision, and copies nothing. */
  dryRun(pairs: readonly Pair[]): void {
    const { exclusions, onError } = this.#options;
    for (const pair of pairs) {
      const filter = this.begin(pair)?.filter;
      if (!filter || pair.info.type !== "directory") continue;
      let refused: Entry | undefined;
      const prune = (directory: Entry): boolean => directory === refused;
      for (const entry of walk(this.#backend, pair.from, { ...exclusions, prune, onError })) {
        if (!filter(entry)) refused = entry;
      }
    }
  }

  /** Nothing, if the pair is skipped or refused. */
  begin(pair: Pair): Job | undefined {
    const { source, target, from, info } = pair, { settings, onCopy } = this.#options;
    return this.#attempt((): Job | undefined => {
      const earlier = this.#sources.get(target);
      if (earlier !== undefined && normalize(earlier) === normalize(source)) return undefined;
      if (earlier !== undefined && !settings.keepsFiles) {
        throw new SysError("EEXIST", "copy", target, `'${source}' would replace '${earlier}'`);
      }
      const to = this.#follow(pair), old = this.#infoOf(to);
      if (old && STREAMS.includes(old.type) && info.type === "file" && !settings.keepsFiles) {
        throw new SysError("ENOTSUP", "copy", target, "A device or pipe is not written; use cat");
      }
      CHECK_COPY.run(this.#backend, CWD, from, CWD, to, settings);
      if (!this.#accepts({ type: info.type, info: () => info }, source, target, old)) return;
      if (info.type !== "directory") this.#sources.set(target, source);
      const asks = old || onCopy || this.#options["one-file-system"];
      return { to, filter: asks ? this.#filterFor(pair, old !== undefined) : undefined };
    });
  }

  /** A file that is copied to a link takes the place of the link's target. */
  #follow({ target, info }: Pair): string {
    const follows = info.type === "file" && !this.#options.settings.keepsFiles;
    if (!follows || this.#infoOf(target)?.type !== "symlink") return target;
    const end = ignoring(["ENOENT"], () => this.#backend.files.stat(CWD, target, true));
    if (!end) throw new SysError("ENOENT", "copy", target, "The link leads nowhere");
    const isOpenFile = DESCRIPTOR_LINK.test(normalize(fullPath(this.#backend.process, target)));
    if (end.type === "file" && !isOpenFile) return realPath(this.#backend, target);
    throw new SysError(
      "ENOTSUP",
      "copy",
      target,
      "The link does not lead to a regular file, or leads to an open one",
    );
  }

  #filterFor({ source, target, info: { dev } }: Pair, isMerged: boolean): Job["filter"] {
    // Only in a directory that was there already can anything be in the way.
    const merged = new Set<string>(), mounts = new Set<string>();
    return (entry: Entry): boolean =>
      this.#attempt((): boolean => {
        const { path, parent, depth, type, relativePath } = entry;
        if (mounts.has(parent)) return false;
        const to = joinPath(target, relativePath), isDirectory = type === "directory";
        const old = (depth === 1 ? isMerged : merged.has(parent)) ? this.#infoOf(to) : undefined;
        if (old && isDirectory) merged.add(path);
        if (isDirectory && this.#options["one-file-system"] && entry.info().dev !== dev) {
          mounts.add(path);
        }
        return this.#accepts(entry, joinPath(source, relativePath), to, old);
      }) ?? false;
  }

  #accepts(entry: Source, source: string, target: string, old: FileInfo | undefined): boolean {
    if (old && entry.type === "directory") {
      if (old.type === "directory") return true;
      // `copy` would replace a link, such as /lib, with the directory.
      throw new SysError("ENOTDIR", "copy", target, "Only a directory is merged with a directory");
    }
    if (old && !this.#replaces(entry.info(), source, target, old)) {
      this.skipped.entries++;
      if (entry.type === "file") this.skipped.bytes += entry.info().size;
      return false;
    }
    this.#options.onCopy?.(source, target);
    return true;
  }

  #replaces(info: FileInfo, source: string, target: string, old: FileInfo): boolean {
    const { settings, update, force, mayReplace } = this.#options;
    const { files } = this.#backend, isLink = info.type === "symlink";
    if (settings.keepsFiles) return false;
    try {
      checkReplaceable(info, old, settings);
      if (isLink) checkNotLinkTo(files, CWD, source, old);
    } catch (error) {
      throw withPath(error, target);
    }
    // A link's own time says nothing of the file behind it.
    const isComparable = isLink || old.type !== "symlink";
    if (update && isComparable && info.mtimeNs! <= old.mtimeNs!) return false;
    if (mayReplace) return mayReplace(target);
    if (force || old.type !== "file" || !this.#isProtected(target)) return true;
    throw new SysError("EACCES", "copy", target, "It is write-protected; use -f to replace it");
  }

  /** A rename does not ask the file that it replaces. */
  #isProtected(path: string): boolean {
    try {
      this.#backend.files.access(CWD, path, "write");
      return false;
    } catch (error) {
      return hasCode(error, "EACCES", "EPERM") && !(error instanceof NotPermittedError);
    }
  }

  #infoOf(path: string): FileInfo | undefined {
    return ignoring(["ENOENT"], () => this.#backend.files.stat(CWD, path, false));
  }

  #attempt<T>(decide: () => T): T | undefined {
    try {
      return decide();
    } catch (error) {
      if (!(error instanceof SysError)) throw error;
      this.#options.onError(error);
    }
  }
}
