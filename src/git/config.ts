// git's configuration: the syntax of a file, the settings in the environment, and includes.
// It does no I/O of its own; repository.ts says which files there are.

import { splitSegments } from "../pattern/char-class.ts";
import type { Dialect } from "../pattern/dialect.ts";
import { advance, rankOf, startAt, Step } from "../pattern/pattern-tree.ts";
import type { SysError } from "../sys/errors.ts";
import { dirName, isAbsolute, joinPath, prefixOf, ROOT, systemPath, toPath } from "../sys/path.ts";
import { badFile } from "./read.ts";

/** One `name = value`. */
export interface Setting {
  /** `section.name` or `section.subsection.name`; only a subsection keeps its case. */
  readonly key: string;
  /** Absent for a name alone, which means true. */
  readonly value?: string;
  /** Absent for a setting from the environment. */
  readonly file?: string;
}

/** What reading the configuration needs to know of the system and of the repository. */
export interface ConfigHost {
  env(name: string): string | undefined;
  /** What `~` and `%(prefix)` stand for. */
  home(): string | undefined;
  prefix(): string | undefined;
  /** The text of a file, if it is there. */
  read(path: string): string | undefined;
  /** `path` without links, or as it is if that cannot be told. */
  realPath(path: string): string;
  /** What a condition of this kind (`gitdir`, `worktree`, `onbranch`) is matched against. */
  subjects(kind: string): string[];
}

/** git's own limit. */
const MAX_INCLUDE_DEPTH = 10;
/** Ten levels of files that each include the next many times would never end. */
const MAX_INCLUDES = 1000;
const OPTIONAL = ":(optional)", PREFIX = "%(prefix)/";
const ESCAPES: Readonly<Record<string, string>> = {
  '\\"': '"',
  "\\\\": "\\",
  "\\\n": "",
  "\\b": "\b",
  "\\n": "\n",
  "\\t": "\t",
};
const STATEMENT =
  /[ \t\r\n]+|[#;][^\n]*|\[(?:([a-z\d.-]+)\]|([a-z\d.-]*)[ \t\r]+"((?:[^"\\\n]|\\[^\n])*)"\])|([a-z][a-z\d-]*)[ \t]*([=\n])/iy;
const VALUE_PART = /\\[^]|[ \t\r]+|[^\\ \t\r\n"#;]+|[^]/y;

/** The settings of one file, without its includes. What git refuses is an EINVAL error. */
export function parseConfig(source: string, file: string): Setting[] {
  // The second newline ends a last line that is continued with a backslash.
  const text = source.replace(/^\ufeff/, "").replaceAll("\r\n", "\n") + "\n\n";
  const settings: Setting[] = [];
  let at = 0, section = "";

  const fail = (): never => {
    throw badConfig(file, `line ${text.slice(0, at).split("\n").length} is malformed`);
  };
  const readValue = (): string => {
    let value = "", spaces = "";
    for (let quoted = false;;) {
      VALUE_PART.lastIndex = at;
      const [part] = VALUE_PART.exec(text)!;
      if (part === "\n" && quoted) fail();
      if (!quoted && "\n#;".includes(part)) return value.split("\0", 1)[0];
      if (!quoted && " \t\r".includes(part[0])) spaces = value && part;
      else {
        if (part === '"') quoted = !quoted;
        value += spaces + (part === '"' ? "" : part[0] === "\\" ? ESCAPES[part] ?? fail() : part);
        spaces = "";
      }
      at += part.length;
    }
  };

  while (at < text.length) {
    STATEMENT.lastIndex = at;
    const [all, plain, outer, subsection, name, end] = STATEMENT.exec(text) ?? fail();
    at += all.length;
    if (name !== undefined) {
      const value = end === "=" ? readValue() : undefined;
      settings.push({ key: section + name.toLowerCase(), value, file });
    } else if (plain !== undefined) section = `${plain.toLowerCase()}.`;
    else if (outer !== undefined) {
      section = `${outer.toLowerCase()}.${subsection.replace(/\\([^])/g, "$1")}.`;
    }
  }
  return settings;
}

/** The settings of `files` and then of the environment, each include in its place. */
export function readConfig(host: ConfigHost, files: readonly string[]): Setting[] {
  const given = files.flatMap((file: string) => parseConfig(host.read(file) ?? "", file))
    .concat(environmentSettings(host));
  let remoteUrls: string[] | undefined;

  const expand = (hasRemote: (pattern: string) => boolean): Setting[] => {
    const settings: Setting[] = [];
    let includes = 0;
    const add = (setting: Setting, depth: number): void => {
      settings.push(setting);
      const { key, file } = setting;
      const condition = /^includeif\.(.*)\.path$/s.exec(key)?.[1];
      if (key !== "include.path" && !(condition && isMet(host, condition, file, hasRemote))) return;
      const named = pathValue(host, setting);
      if (file === undefined && !isAbsolute(named)) throw badConfig(file, `${key} is not absolute`);
      const path = joinPath(dirName(file ?? ROOT), named), text = host.read(path);
      if (text === undefined) return;
      if (depth === MAX_INCLUDE_DEPTH) throw badConfig(file, "includes nest more than 10 deep");
      if (++includes > MAX_INCLUDES) throw badConfig(file, `more than ${MAX_INCLUDES} includes`);
      for (const included of parseConfig(text, path)) add(included, depth + 1);
    };
    for (const setting of given) add(setting, 0);
    return settings;
  };

  // A remote may be named after the condition that asks for it, so that takes a pass of its own.
  return expand((pattern: string): boolean => {
    remoteUrls ??= expand(() => true).filter(({ key }) => /^remote\..*\.url$/s.test(key))
      .map(({ value }) => value ?? "");
    return remoteUrls.some((url: string) => wildmatch(pattern, url, false));
  });
}

/** A setting as true or false; false if there is none. */
export function booleanValue(setting: Setting | undefined): boolean {
  if (setting === undefined) return false;
  const { key, value = "true", file } = setting;
  if (/^(|false|no|off|\s*[+-]?(0x)?0+[kmg]?)$/i.test(value)) return false;
  if (/^(true|yes|on|\s*[+-]?(\d+|0x[\da-f]+)[kmg]?)$/i.test(value)) return true;
  throw badConfig(file, `${key} must be true or false, not ${JSON.stringify(value)}`);
}

/** Whether a path counts only if it exists. git does not know this prefix in an include. */
export function isOptional(setting: Setting | undefined): boolean {
  return setting?.value?.startsWith(OPTIONAL) === true && !setting.key.startsWith("include");
}

/** A setting as a path, with `~`, `~user` and `%(prefix)` expanded, and without `:(optional)`. */
export function pathValue(host: ConfigHost, setting: Setting): string {
  const { key, value, file } = setting;
  if (value === undefined) throw badConfig(file, `${key} needs a value`);
  const written = toPath(value.slice(isOptional(setting) ? OPTIONAL.length : 0));
  const path = expandPath(host, written, host.home);
  if (path !== undefined) return path;
  throw badConfig(file, `no home directory is known for ${JSON.stringify(value)}`);
}

function expandPath(host: ConfigHost, path: string, own: ConfigHost["home"]): string | undefined {
  // git itself writes a share as `%(prefix)///host/share`.
  if (path.startsWith(PREFIX)) return joinPath(host.prefix() ?? ROOT, path.slice(PREFIX.length));
  const [tilde, user] = /^~([^/]*)/.exec(path) ?? [];
  if (tilde === undefined) return path;
  let home: string | undefined;
  if (user === "") home = own();
  else {
    const accounts = host.read(systemPath("/etc/passwd"))?.split("\n");
    home = accounts?.find((line: string) => line.startsWith(`${user}:`))?.split(":")[5];
  }
  return home === undefined ? undefined : home + path.slice(tilde.length);
}

/** Whether the condition of an `includeIf` in `file` holds. One that git does not know is false. */
function isMet(
  host: ConfigHost,
  condition: string,
  file: string | undefined,
  hasRemote: (pattern: string) => boolean,
): boolean {
  const [, kind, folded, written] =
    /^(gitdir|worktree|onbranch(?=:)|hasconfig:remote\.\*\.url(?=:))(\/i)?:(.*)$/s
      .exec(condition) ?? [];
  if (kind === undefined) return false;
  if (kind.startsWith("hasconfig")) return hasRemote(written);
  let pattern = written;
  if (kind !== "onbranch") {
    const realHome = (): string | undefined => {
      const home = host.home();
      return home && host.realPath(home);
    };
    pattern = expandPath(host, pattern, realHome) ?? pattern;
    if (pattern.startsWith("./")) {
      if (file === undefined) throw badConfig(file, `${condition} is not absolute`);
      const directory = dirName(host.realPath(file)).replace(/[*?[\\]/g, "\\$&");
      pattern = prefixOf(directory) + pattern.slice(2);
    } else if (!isAbsolute(pattern)) pattern = `**/${pattern}`;
  }
  if (pattern.endsWith("/")) pattern += "**";
  return host.subjects(kind).some((text: string) => wildmatch(pattern, text, folded !== undefined));
}

/** The patterns of git's conditions and ignore files. */
export function gitDialect(caseInsensitive: boolean): Dialect {
  return { tool: "git", extended: false, dot: true, caseInsensitive };
}

/** git's match of a whole path, in which only `**` crosses a slash. */
function wildmatch(pattern: string, path: string, caseInsensitive: boolean): boolean {
  const first = new Step(), directories = path.split("/"), name = directories.pop()!;
  first.afterGitSegments(splitSegments(pattern, "git"), gitDialect(caseInsensitive)).end(1, false);
  let position = startAt(first);
  for (const directory of directories) position = advance(position, directory);
  return rankOf(position, name, false) > 0;
}

/** GIT_CONFIG_COUNT's pairs, then what `git -c` hands to hooks and aliases. */
function environmentSettings({ env }: ConfigHost): Setting[] {
  const settings: Setting[] = [];
  const add = (key: string, value: string | undefined): void => {
    const lower = (part: string): string => part.toLowerCase();
    settings.push({ key: key.replace(/^[^.]*|\.[^.]*$/g, lower), value });
  };
  const count = Number(env("GIT_CONFIG_COUNT") ?? 0);
  if (!Number.isInteger(count) || count < 0) {
    throw badConfig(undefined, "GIT_CONFIG_COUNT is not a whole number");
  }
  const required = (name: string): string => {
    const value = env(name);
    if (value === undefined) throw badConfig(undefined, `${name} is not set`);
    return value;
  };
  for (let i = 0; i < count; i++) {
    add(required(`GIT_CONFIG_KEY_${i}`), required(`GIT_CONFIG_VALUE_${i}`));
  }

  // Words in shell quotes: 'key'='value', 'key'= for a name alone, or the older 'key=value'.
  const words = env("GIT_CONFIG_PARAMETERS") ?? "";
  const word = /'((?:[^']|'\\['!]')*)'(=(?:'((?:[^']|'\\['!]')*)')?)?(?:\s+|$)/y;
  const unquote = (text: string): string => text.replace(/'\\(['!])'/g, "$1");
  while (word.lastIndex < words.length) {
    const [, key, equals, value] = word.exec(words) ?? [];
    if (key === undefined) throw badConfig(undefined, "GIT_CONFIG_PARAMETERS is malformed");
    if (equals) add(unquote(key), value && unquote(value));
    else add(...unquote(key).split(/=(.*)/s, 2) as [string, string | undefined]);
  }
  return settings;
}

function badConfig(file: string | undefined, problem: string): SysError {
  return badFile(file, `Bad git configuration: ${problem}`);
}
