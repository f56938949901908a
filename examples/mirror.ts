// Makes the directory TARGET an exact copy of SOURCE: copies what has changed, and DELETES what
// SOURCE does not have. It holds the lock TARGET.mirror.lock meanwhile, so two runs never overlap.
//
//   deno run -A examples/mirror.ts SOURCE TARGET

import process from "node:process";
import { copyAsync, exists, fileInfo, makeDir, realPath, removeAsync, setInfo } from "../mod.ts";
import { type Entry, walk, withDotLock } from "../mod.ts";

/** A name can hold anything, so control characters are spelled out. */
function say(line: string): void {
  console.error(line.replace(/\p{C}/gu, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`));
}

function complain(error: Error): void {
  say(error.message);
  process.exitCode = 1;
}

/** All that is in `root`, or an error: a partial list would have the wrong things deleted. */
async function list(root: string, other: string): Promise<Map<string, Entry>> {
  const { dev, ino } = fileInfo(other), entries = new Map<string, Entry>();
  for await (const entry of walk(`${root}/`, { minDepth: 0 })) {
    const info = entry.type === "directory" && entry.info();
    // Deno on Windows often has no inode number.
    const isOther = ino === undefined
      ? entry.path.replace(/\/+$/, "").toUpperCase() === other.toUpperCase()
      : info && info.ino === ino && info.dev === dev;
    if (isOther) throw new Error(`${other} is inside ${root}`);
    entries.set(entry.relativePath, entry);
  }
  return entries;
}

async function mirror(source: string, target: string, signal: AbortSignal): Promise<void> {
  const wanted = await list(source, target), present = await list(target, source);
  // That is how a disk looks when it is not mounted.
  if (wanted.size === 1 && present.size > 1) throw new Error(`${source} is empty`);
  const stale = [...present].filter(([name, { type }]) => wanted.get(name)?.type !== type);
  for (const { path, type } of stale.length > 0 ? present.values() : []) {
    // The copy makes them read-only again.
    const mode = type === "directory" ? fileInfo(path).mode ?? 0o700 : 0o700;
    if ((mode & 0o700) !== 0o700) setInfo(path, { mode: mode | 0o700 }, { followSymlinks: false });
  }
  let last = "\0";
  for (const [name, { path }] of stale) {
    if (name.startsWith(`${last}/`)) continue;
    await removeAsync(path, { recursive: true, signal }).catch(complain);
    last = name;
  }
  const options = { overwrite: "changed", onError: complain, signal } as const;
  const { copied, unpreserved } = await copyAsync(source, target, options);
  for (const { attribute, reason, count, paths } of unpreserved) {
    say(`${count} did not keep their ${attribute}, such as ${paths[0]}: ${reason}`);
  }
  console.log(`Copied ${copied}, deleted ${stale.length}`);
}

const [from, to, ...rest] = process.argv.slice(2);
if (!from || !to || rest.length > 0) {
  console.error("Usage: mirror.ts SOURCE TARGET");
  process.exit(2);
}
try {
  const source = realPath(`${from}/`);
  if (!exists(to)) makeDir(to, { mode: 0o700 });
  // The real path puts the lock beside the target, however that was spelled.
  const target = realPath(`${to}/`);
  await withDotLock(`${target}.mirror`, (lock) => mirror(source, target, lock.signal), {
    timeout: 60_000,
  });
} catch (error) {
  complain(error as Error);
}
