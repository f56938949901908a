// Notes the files that esbuild reads or looks for while it resolves imports, which it does not tell.

import { ifPossible } from "../../../src/sys/errors.ts";
import type { FileInfo } from "../../../src/sys/file-info.ts";
import { CWD, type Files } from "../../../src/sys/files.ts";
import { dirName, joinPath, pathBelow, prefixOf } from "../../../src/sys/path.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { ScriptError } from "./esbuild.ts";
import { realPathOf, resolvePath } from "./host-paths.ts";
import { infosOf, isTimed, type Manifest, stampOf } from "./manifest.ts";
import { upFrom } from "./tools.ts";

const EXTENSIONS = [".tsx", ".ts", ".jsx", ".js", ".css", ".json"];
const YARN_FILES = [".pnp.cjs", ".pnp.js", ".pnp.data.json"];
const MAX_CONFIG = 2 ** 24;
/** How long a file's time may stay the same across changes: with fractions of a second, and without. */
const TICK_MS = 50, COARSE_TICK_MS = 2050;

/** The paths that one build depends on. Any doubt leaves it without a manifest. */
export class Inputs {
  /** Whether a tsconfig.json may send a package's name elsewhere. */
  hasAliases = false;
  readonly #files: Files;
  readonly #cwd: string;
  readonly #ignored: string;
  readonly #started = Date.now();
  readonly #seen = new Map<string, FileInfo[]>();
  readonly #missing = new Set<string>();
  readonly #entered = new Set<string>();
  readonly #packages = new Set<string>();
  /** The name in each package.json, by its directory. */
  readonly #names = new Map<string, string | undefined>();
  #isSure = true;

  /** What is in the directory `ignored` is taken never to change. */
  constructor(files: Files, cwd: string, ignored: string) {
    this.#files = files;
    this.#cwd = cwd;
    this.#ignored = prefixOf(ignored);
  }

  /** Notes `path`, which need not exist, and gives the info of what it leads to. */
  add(path: string): FileInfo | undefined {
    if (!this.#seen.has(path)) this.#seen.set(path, infosOf(this.#files, path));
    return this.#seen.get(path)!.find(({ type }: FileInfo) => type !== "symlink");
  }

  /** Notes a path that lacks what the build wanted, even in the directory that is ignored. */
  addMissing(path: string): void {
    this.add(path);
    this.#missing.add(path);
  }

  /** Notes that the build depends on more than is known here. */
  doubt(): void {
    this.#isSure = false;
  }

  /** Notes a file that an import led to, by its real path. */
  addLoaded(path: string): FileInfo | undefined {
    const above = upFrom(dirName(path));
    this.enter(above[0]);
    // A package.json may name it without its extension, so a new file beside it could win.
    const depth = above.findLastIndex((directory: string) => this.#packages.has(directory));
    for (const directory of above.slice(0, depth + 1)) this.add(prefixOf(directory));
    return this.add(path);
  }

  /** Notes where an import of a relative or absolute path could lead. */
  addPathImport(path: string): void {
    const isFound = this.#addCandidates(path);
    if (!isFound || this.add(joinPath(path, "package.json"))) this.doubt();
  }

  /** Notes where an import of a package could lead, and gives its places in node_modules. */
  addPackageImport(from: string, specifier: string, name: string): string[] {
    const hasYarn = upFrom(this.#cwd).some((directory: string) =>
      YARN_FILES.some((file: string) => this.add(joinPath(directory, file)))
    );
    if (hasYarn || this.hasAliases || name.startsWith("#")) this.doubt();
    return upFrom(from).flatMap((directory: string): string[] => {
      // A package may import itself by name.
      if (this.#names.get(directory) === name) this.#packages.add(directory);
      const modules = joinPath(directory, "node_modules"), place = joinPath(modules, name);
      if (!this.add(modules)) return [];
      this.#addCandidates(resolvePath(modules, specifier));
      if (this.add(place)?.type !== "directory") return [];
      this.#packages.add(realPathOf(place));
      return [place];
    });
  }

  /** Notes the files of settings that apply in `directory`. It throws if esbuild would hang on one. */
  enter(directory: string): void {
    for (const one of upFrom(directory)) {
      if (this.#entered.has(one)) return;
      this.#entered.add(one);
      if (!this.add(one)) continue;
      this.#names.set(one, nameIn(this.#readConfig(joinPath(one, "package.json"))));
      if (/\/node_modules\//.test(one)) continue;
      for (const name of ["tsconfig.json", "jsconfig.json"]) this.#addTsconfig(joinPath(one, name));
    }
  }

  /** The stamps for a manifest, unless a later change might not show in them. */
  stamps(): Manifest["stamps"] | undefined {
    const kept = [...this.#seen].filter(([path]) =>
      this.#missing.has(path) || pathBelow(this.#ignored, path) === undefined
    );
    const isRecent = ({ ctimeNs, mtimeNs }: FileInfo): boolean => {
      const changed = ctimeNs ?? mtimeNs;
      if (changed === undefined) return true;
      const tick = changed % 1_000_000_000n === 0n ? COARSE_TICK_MS : TICK_MS;
      return Number(changed / 1_000_000n) > this.#started - tick;
    };
    const isRacy = kept.some(([path, infos]) =>
      infos.some((info: FileInfo) => isTimed(path, info) && isRecent(info))
    );
    if (isRacy || !this.#isSure) return undefined;
    return kept.map(([path, infos]) => [path, stampOf(path, infos)]);
  }

  /** Whether there is a file for `path`, as it is, with an extension, or as a directory's index. */
  #addCandidates(path: string): boolean {
    const type = this.add(path)?.type, isFile = type !== undefined && type !== "directory";
    this.enter(type === "directory" ? path : dirName(path));
    if (isFile) return true;
    const stems = type ? [path, joinPath(path, "index")] : [path];
    const candidates = stems.flatMap((stem) => EXTENSIONS.map((extension) => stem + extension));
    // TypeScript's files are imported by the names of their output.
    const [, stem, kind] = /^(.*\.)([cm]?)jsx?$/.exec(path) ?? [];
    if (stem) candidates.push(`${stem}${kind}ts`, `${stem}tsx`);
    return candidates.filter((one: string) => (this.add(one)?.type ?? "directory") !== "directory")
      .length > 0;
  }

  #addTsconfig(path: string, depth = 0): void {
    const text = this.#readConfig(path);
    if (/"(?:paths|baseUrl)"/.test(text)) this.hasAliases = true;
    if (!/"extends"|\\u/.test(text)) return;
    this.doubt();
    const bases = /"extends"\s*:\s*(\[[^\]]*|"[^"]*")/.exec(text)?.[1].match(/(?<=")[./][^"]*/g);
    // esbuild reports a cycle.
    for (const base of depth < 4 && bases || []) {
      const file = resolvePath(dirName(path), base);
      this.#addTsconfig(this.add(file) ? file : `${file}.json`, depth + 1);
    }
  }

  #readConfig(path: string): string {
    const type = this.add(path)?.type;
    if (type === undefined || type === "directory") return "";
    if (type !== "file") throw new ScriptError(`${path} is not a regular file`);
    const bytes = ifPossible(() => readFile(this.#files, CWD, path, MAX_CONFIG));
    if (bytes === undefined) this.doubt();
    return new TextDecoder().decode(bytes);
  }
}

function nameIn(packageJson: string): string | undefined {
  try {
    return JSON.parse(packageJson).name;
  } catch {
    return undefined;
  }
}
