import type { Entry } from "../../dir/entry.ts";
import { CWD } from "../../sys/files.ts";
import { IS_MACOS } from "../../sys/platform.ts";
import { modeText } from "../mode-text.ts";
import type { Output } from "../output.ts";
import { formatTime } from "../time-format.ts";
import { nameFinder } from "./accounts.ts";
import type { Primary } from "./expression.ts";
import type { Scope } from "./scope.ts";

const HOUR = 3_600_000, HALF_YEAR = 180 * 24 * HOUR;

/** The line of `-ls`, in GNU find's columns. A column stays as wide as its widest value so far. */
export async function compileLs(
  primary: Primary,
  scope: Scope,
): Promise<(entry: Entry, output: Output) => string> {
  const { files, clock } = scope.backend, now = clock.now();
  const userOf = await nameFinder("uid", scope), groupOf = await nameFinder("gid", scope);
  const widths = { ino: 9, blocks: 6, nlink: 3, user: 8, group: 8, size: 8, major: 3, minor: 3 };
  const column = (key: keyof typeof widths, value: string | number | bigint = "?"): string => {
    const text = `${value}`, width = widths[key] = Math.max(widths[key], text.length);
    return key === "user" || key === "group" ? text.padEnd(width) : text.padStart(width);
  };
  scope.readingInfo.add(primary);

  return (entry: Entry, output: Output): string => {
    const { type, dev, ino, blocks, mode, nlink, uid, gid, size, rdev, mtime, mtimeNs } = entry
      .info();
    const isDevice = rdev !== undefined && (type === "block" || type === "char");
    const age = now - Number(mtime), isRecent = age >= -HOUR && age <= HALF_YEAR;
    const target = type === "symlink" ? ` -> ${files.readLink(CWD, entry.path)}` : "";
    const columns = [
      // Without a device, the inode number is only wasmtime's hash.
      column("ino", dev === undefined ? undefined : ino),
      column("blocks", blocks && Math.ceil(blocks / 2)),
      modeText(type, mode),
      column("nlink", nlink),
      column("user", uid === undefined ? uid : userOf(uid) ?? uid),
      column("group", gid === undefined ? gid : groupOf(gid) ?? gid),
      isDevice
        ? `${column("major", majorOf(rdev))}, ${column("minor", minorOf(rdev))}`
        : column("size", size),
      mtimeNs === undefined ? "?" : formatTime(isRecent ? "%b %e %R" : "%b %e  %Y", mtimeNs),
      entry.path + target,
    ];
    return `${output.safe(columns.join(" "))}\n`;
  };
}

function majorOf(device: bigint): bigint {
  return IS_MACOS ? device >> 24n & 0xffn : device >> 8n & 0xfffn;
}

function minorOf(device: bigint): bigint {
  return IS_MACOS ? device & 0xffffffn : device & 0xffn | device >> 12n & 0xfff00n;
}
