import { SysError } from "../../sys/errors.ts";
import { type EntryType, type FileInfo, floorTo } from "../../sys/file-info.ts";
import { CWD } from "../../sys/files.ts";
import { parseArgs, parsePath, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import { modeText } from "../mode-text.ts";

const SECOND = 1_000_000_000n;

/** `underfoot stat` */
export const command: Command = {
  help: `Usage: underfoot stat [-L] [--json] PATH...

Shows each file's info. Times are UTC; a fact that cannot be known here is "-".

  -L, --follow  describe a link's target, not the link
  --json        one JSON object per line; 64-bit numbers are decimal strings
`,

  run(args: readonly string[], { backend: { files }, output }: Context): void {
    const { options, operands } = parseArgs(args, {
      follow: { takes: "flag", short: "L" },
      json: { takes: "flag" },
    });
    if (operands.length === 0) throw new UsageError("missing PATH");
    for (const path of operands.map(parsePath)) {
      try {
        const info = files.stat(CWD, path, options.follow ?? false);
        const target = info.type === "symlink" ? files.readLink(CWD, path) : undefined;
        if (options.json) output.json({ path, target, ...info.toJSON() });
        else output.write(describe(output.safe(target ? `${path} -> ${target}` : path), info));
      } catch (error) {
        if (!(error instanceof SysError)) throw error;
        output.fail(error);
      }
    }
  },
};

function describe(name: string, info: FileInfo): string {
  const rows = {
    File: name,
    Type: info.type,
    Size: info.size,
    Blocks: info.blocks,
    Mode: info.mode === undefined ? undefined : formatMode(info.type, info.mode),
    Uid: info.uid,
    Gid: info.gid,
    Links: info.nlink,
    Device: info.dev,
    Inode: info.ino,
    Access: formatTime(info.atimeNs),
    Modify: formatTime(info.mtimeNs),
    Change: formatTime(info.ctimeNs),
    Birth: formatTime(info.birthtimeNs),
  };
  return Object.entries(rows).map(([label, value]) => `${label.padStart(6)}: ${value ?? "-"}\n`)
    .join("");
}

function formatMode(type: EntryType, mode: number): string {
  return `${(mode & 0o7777).toString(8).padStart(4, "0")} ${modeText(type, mode)}`;
}

function formatTime(nanoseconds: bigint | undefined): string | undefined {
  if (nanoseconds === undefined) return undefined;
  const seconds = floorTo(SECOND, nanoseconds);
  const fraction = `${nanoseconds - seconds * SECOND}`.padStart(9, "0");
  // Past the range of Date, toJSON gives null.
  const whole = new Date(Number(seconds) * 1000).toJSON()?.slice(0, -5).replace("T", " ");
  return whole ? `${whole}.${fraction} +0000` : `${seconds}.${fraction}`;
}
