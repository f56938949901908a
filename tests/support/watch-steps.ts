// Random changes to a tree, planned as steps that each are one call. watch-operator.ts takes them.

import { baseName, dirName } from "../../src/sys/path.ts";
import { IS_WINDOWS, MAKES_SYMLINKS } from "./test.ts";

/** Few, so that they meet, and each is taken for any type. One is the root's own. */
const NAMES = ["a", "b", "skip", "root", ".dot", "x.txt", "y.txt", "z.log", "\u00e9 \u{1f600}.txt"];
const RULES = ["*.log", "skip/", "/a", "b/*", "!y.txt", "*.txt", "**/b/x.txt", "!skip/", "!*.log"];
const MAX_DEPTH = 6, MAX_ENTRIES = 80;

export const ROOT = "up/root", SECOND_ROOT = "second", OUTSIDE = "outside";

const isIn = (path: string, top: string) => path === top || path.startsWith(`${top}/`);

export class Planner {
  /** By path: `type`, the `places` where it has been in this round, and whether it `isOffLimits`. */
  #entries = new Map();
  #steps = [];
  #returned = new Set();
  #random;
  #serial = 0;
  #pauseChance = 0;

  constructor(random) {
    this.#random = random;
  }

  /** The steps that make the first tree. */
  first() {
    for (const path of [dirName(ROOT), ROOT, SECOND_ROOT, OUTSIDE]) this.#mkdir(path);
    for (const path of [ROOT, ROOT, SECOND_ROOT, OUTSIDE]) this.#fill(path, 2);
    return this.#steps.splice(0);
  }

  /** The steps of some operations, and the paths of the entries that `returned` to where they were. */
  round() {
    const { int, pick } = this.#random;
    this.#pauseChance = pick([0, 0, 0.1, 0.4]);
    this.#returned = new Set();
    for (const [path, entry] of this.#entries) entry.places = new Set([path]);
    for (let left = 1 + int(pick([2, 6, 20])); left > 0 || this.#steps.length === 0; left--) {
      if (!this.#entries.has(ROOT)) this.#mkdir(ROOT);
      this.#operate();
    }
    return { steps: this.#steps.splice(0), returned: this.#returned };
  }

  /** Steps that write to a file through a new name. Its old name gets no event. */
  hardLink() {
    const file = this.#any("file", (path) => isIn(path, ROOT)), path = `${ROOT}/hard`;
    return file ? [["link", file, path], ["write", path, this.#text(), "r+"]] : [];
  }

  #operate() {
    const { pick, chance } = this.#random;
    const file = this.#any("file"), directory = this.#any("directory");
    const entry = this.#any(undefined, (path) => baseName(path) !== ".gitignore");
    const free = this.#freePath(), parent = dirName(free), temp = `${parent}/temp`;
    const other = this.#any("directory", (path) => {
      return directory && !isIn(path, directory) && !isIn(directory, path);
    });
    const hasRoom = this.#entries.size < MAX_ENTRIES;
    const ignoreFile = `${chance(0.4) ? ROOT : parent}/.gitignore`;
    const rules = () => this.#text() + [pick(RULES), pick(RULES)].join("\n") + "\n";
    const operations = [
      () => hasRoom && this.#create(free, "file"),
      () => hasRoom && this.#create(free),
      () => hasRoom && this.#create(free, "directory"),
      () => file && this.#step("write", file, this.#text(), "r+"),
      () => file && this.#step("write", file, this.#text(), "a"),
      () => file && this.#write(file),
      () => file && this.#replace(file, chance(0.5) ? temp : `${file}~`),
      () => file && this.#remove(file),
      () => directory && this.#remove(directory),
      () => entry && this.#move(entry, free),
      () => file && this.#move(file, free),
      () => directory && this.#move(directory, free),
      () => other && this.#swap(directory, other, `${dirName(other)}/temp`),
      // Away and back, perhaps with a change between.
      () => {
        if (!directory || !this.#move(directory, free)) return;
        if (chance(0.5)) this.#fill(free, 0);
        this.#move(free, directory);
      },
      // The new one often gets the same inode number.
      () => directory && (this.#remove(directory), this.#create(directory, "directory")),
      () => entry && (this.#remove(entry), this.#create(entry)),
      () => entry && this.#changeCase(entry),
      () => {
        if (chance(0.3)) this.#remove(ignoreFile);
        else if (chance(0.5)) this.#write(ignoreFile, rules());
        else this.#replace(ignoreFile, temp, rules());
      },
      () => chance(0.25) && this.#replaceRoot(),
    ];
    pick(operations)();
  }

  #replaceRoot() {
    const { pick, chance } = this.#random, away = `${OUTSIDE}/old`, up = dirName(ROOT);
    // Windows cannot rename what is above an open directory.
    const gone = IS_WINDOWS ? ROOT : pick([ROOT, ROOT, up]);
    this.#remove(away);
    if (chance(0.5)) this.#remove(gone);
    else this.#move(gone, away);
    if (gone === up) this.#mkdir(up);
    const other = this.#any("directory", (path) => isIn(path, OUTSIDE));
    if (other && chance(0.4)) this.#move(other, ROOT);
    else if (chance(0.7)) this.#create(ROOT, "directory");
  }

  /** An entry below the roots or `OUTSIDE`, mostly in `ROOT`. */
  #any(type?: string, isFit = (_path) => true) {
    const { pick } = this.#random, top = pick([ROOT, ROOT, ROOT, ROOT, SECOND_ROOT, OUTSIDE]);
    const paths = [...this.#entries].filter(([path, entry]) => {
      const isOfType = !type || entry.type === type;
      return path.startsWith(`${top}/`) && isOfType && !entry.isOffLimits && isFit(path);
    });
    return pick(paths)?.[0];
  }

  #freePath() {
    const { pick, chance } = this.#random;
    for (;;) {
      const isShallow = (path) => path.split("/").length < MAX_DEPTH;
      const parent = chance(0.7) && this.#any("directory", isShallow) ||
        pick([ROOT, ROOT, SECOND_ROOT, OUTSIDE]);
      const path = `${parent}/${chance(0.05) ? `n${this.#serial++}` : pick(NAMES)}`;
      if (this.#isFree(path)) return path;
    }
  }

  /** In any case, so that a plan means the same where case is ignored. */
  #isFree(path: string) {
    return ![...this.#entries.keys()].some((other) => other.toUpperCase() === path.toUpperCase());
  }

  #step(...step) {
    const { chance, int, pick } = this.#random;
    this.#steps.push(step);
    if (chance(this.#pauseChance)) this.#steps.push(["pause", int(pick([3, 3, 30]))]);
  }

  /** Each is new and has the same size. In an ignore file it is a comment. */
  #text() {
    return `#${String(this.#serial++).padStart(6, "0")}\n`;
  }

  #add(path: string, type: string) {
    if (!this.#entries.has(path)) this.#entries.set(path, { type, places: new Set([path]) });
  }

  #mkdir(path: string) {
    this.#add(path, "directory");
    this.#step("mkdir", path);
  }

  #write(path: string, text = this.#text()) {
    this.#add(path, "file");
    this.#step("write", path, text, "w");
  }

  #create(path: string, type = this.#random.pick(["file", "directory", "symlink"]), depth = 2) {
    if (type === "directory") {
      this.#mkdir(path);
      this.#fill(path, depth - 1);
    } else if (type === "symlink" && MAKES_SYMLINKS) {
      this.#add(path, type);
      this.#step("symlink", path, this.#random.pick([".", "..", ...NAMES]));
    } else this.#write(path);
  }

  #fill(directory: string, depth: number) {
    const { int, pick } = this.#random;
    for (let left = int(5); left > 0; left--) {
      const path = `${directory}/${pick(NAMES)}`;
      const type = pick(["file", "file", ...depth > 0 ? ["directory", "directory"] : ["symlink"]]);
      if (this.#isFree(path)) this.#create(path, type, depth);
    }
  }

  #below(top: string) {
    return [...this.#entries.keys()].filter((path) => isIn(path, top)).sort();
  }

  #remove(top: string) {
    for (const path of this.#below(top).reverse()) {
      this.#step(this.#entries.get(path).type === "directory" ? "rmdir" : "unlink", path);
      this.#entries.delete(path);
    }
  }

  #move(from: string, to: string) {
    if (isIn(to, from)) return false;
    // Wine goes on naming the events in a directory by the path at which it first saw it.
    const isLostToWine = IS_WINDOWS && this.#entries.get(from).type === "directory" &&
      !isIn(from, OUTSIDE);
    for (const old of this.#below(from)) {
      const entry = this.#entries.get(old), path = to + old.slice(from.length);
      if (entry.places.has(path)) this.#returned.add(path);
      entry.places.add(path);
      entry.isOffLimits ||= isLostToWine;
      this.#entries.delete(old);
      this.#entries.set(path, entry);
    }
    this.#step("rename", from, to);
    return true;
  }

  #replace(path: string, temp: string, text?: string) {
    this.#write(temp, text);
    this.#move(temp, path);
  }

  #swap(a: string, b: string, temp: string) {
    for (const [from, to] of [[a, temp], [b, a], [temp, b]]) this.#move(from, to);
  }

  #changeCase(path: string) {
    const name = baseName(path), upper = name.toUpperCase();
    this.#move(path, `${dirName(path)}/${name === upper ? name.toLowerCase() : upper}`);
  }
}
