import type { CopyAttribute } from "../../copy/options.ts";
import { type Parsed, UsageError } from "../args.ts";

/** The options of cp. */
export const OPTIONS = {
  recursive: { takes: "flag", short: "rR" },
  archive: { takes: "flag", short: "a" },
  preserve: { takes: "optional", short: "p" },
  "no-clobber": { takes: "flag", short: "n" },
  update: { takes: "flag", short: "u" },
  interactive: { takes: "flag", short: "i" },
  force: { takes: "flag", short: "f" },
  "no-dereference": { takes: "flag", short: "Pd" },
  "dereference-args": { takes: "flag", short: "H" },
  dereference: { takes: "flag", short: "L" },
  "one-file-system": { takes: "flag", short: "x" },
  "target-directory": { takes: "value", short: "t" },
  "no-target-directory": { takes: "flag", short: "T" },
  verbose: { takes: "flag", short: "v" },
  exclude: { takes: "values" },
  gitignore: { takes: "flag" },
  "keep-tracked": { takes: "flag" },
  "dry-run": { takes: "flag" },
} as const;

/** Those that were given. */
export type Options = Parsed<typeof OPTIONS>["options"];

/** GNU's names. An ACL is an extended attribute, and a mode without its ACL could let more in. */
const ATTRIBUTES: Readonly<Record<string, readonly CopyAttribute[]>> = {
  mode: ["mode", "xattrs"],
  ownership: ["owner"],
  timestamps: ["times"],
  links: ["hardLinks"],
  xattr: ["xattrs"],
  all: ["mode", "owner", "times", "hardLinks", "xattrs"],
};

/** What `--preserve=LIST` asks for. */
export function parseAttributes(list: string): CopyAttribute[] {
  return list.split(",").flatMap((name: string): readonly CopyAttribute[] => {
    if (Object.hasOwn(ATTRIBUTES, name)) return ATTRIBUTES[name];
    throw new UsageError(`--preserve takes ${Object.keys(ATTRIBUTES).join(", ")}; not '${name}'`);
  });
}
