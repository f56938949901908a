// Every primary of find: how it is written, and which file gives it its meaning.

/** The files that compile primaries. All but `basic`, which is primaries.ts, are loaded on demand. */
export type Part =
  | "basic"
  | "times"
  | "regex"
  | "ownership"
  | "lookups"
  | "reports"
  | "exec"
  | "delete";

/** What is known of a primary before it is compiled. */
export interface Row {
  /** How many words follow it. A command runs up to `;` or `{} +`. */
  readonly takes: 0 | 1 | 2 | "command";
  /**
   * A setting is always true, and only one outside `basic` is compiled. `control` steers the walk. The other two are
   * actions, with which no `-print` is implied; `change` may alter what is still to be read.
   */
  readonly role: "test" | "setting" | "control" | "print" | "change";
  readonly part: Part;
}

const NEWER_XY = [..."aBcm"].flatMap((x: string) => [..."aBcmt"].map((y) => `-newer${x}${y}`));

const ROWS: readonly [Row["role"], Part, Row["takes"], names: string][] = [
  ["setting", "basic", 0, "-depth -xdev -follow -daystart -true"],
  ["setting", "basic", 0, "-noleaf -ignore_readdir_race -warn -nowarn"],
  ["setting", "basic", 1, "-mindepth -maxdepth -files0-from"],
  ["setting", "regex", 1, "-regextype"],
  ["test", "basic", 0, "-empty -false"],
  ["test", "basic", 1, "-name -iname -path -ipath -type -size -links -inum -uid -gid"],
  ["test", "regex", 1, "-regex -iregex"],
  ["test", "times", 1, "-amin -atime -cmin -ctime -mmin -mtime -used"],
  ["test", "times", 1, `-newer -anewer -cnewer ${NEWER_XY.join(" ")}`],
  ["test", "ownership", 0, "-nouser -nogroup"],
  ["test", "ownership", 1, "-perm -user -group"],
  ["test", "lookups", 0, "-readable -writable -executable"],
  ["test", "lookups", 1, "-lname -ilname -xtype -samefile -fstype"],
  ["control", "basic", 0, "-prune -quit"],
  ["print", "basic", 0, "-print -print0"],
  ["print", "reports", 0, "-ls"],
  ["print", "reports", 1, "-printf -fprint -fprint0 -fls"],
  ["print", "reports", 2, "-fprintf"],
  ["change", "delete", 0, "-delete"],
  ["change", "exec", "command", "-exec -execdir -ok -okdir"],
];

/** The primaries by name. */
export const PRIMARIES: ReadonlyMap<string, Row> = new Map(
  ROWS.flatMap(([role, part, takes, names]) =>
    names.split(" ").map((name: string): [string, Row] => [name, { role, part, takes }])
  ),
);

/** Other spellings of primaries. */
export const ALIASES: ReadonlyMap<string, string> = new Map([
  ["-d", "-depth"],
  ["-mount", "-xdev"],
  ["-wholename", "-path"],
  ["-iwholename", "-ipath"],
]);

/** The names of the primaries that have one of `roles`. */
export function namesWith(...roles: Row["role"][]): string[] {
  return [...PRIMARIES].filter(([, { role }]) => roles.includes(role)).map(([name]) => name);
}
