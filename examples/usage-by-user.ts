// Reports who uses the disk under DIR, in KiB, with names from /etc/passwd or NIS.
//
//   deno run -A examples/usage-by-user.ts DIR

import process from "node:process";
import { userInfo, walk } from "../mod.ts";

const blocksByUid = new Map<number, number>();
const linked = new Set<bigint | undefined>();

const entries = walk(process.argv[2] ?? ".", {
  stat: true,
  threads: "auto",
  sameFileSystem: true,
  onError: (error: Error): void => console.error(error.message),
});
for await (const entry of entries) {
  const info = entry.info(), { uid, blocks, nlink = 1 } = info;
  if (uid === undefined || blocks === undefined) throw new Error("This backend tells no owners");
  if (nlink > 1 && entry.type !== "directory") {
    if (linked.has(info.ino)) continue;
    linked.add(info.ino);
  }
  blocksByUid.set(uid, (blocksByUid.get(uid) ?? 0) + blocks);
}

for (const [uid, blocks] of [...blocksByUid].sort((a, b) => b[1] - a[1])) {
  console.log(`${Math.ceil(blocks / 2)}\t${(await userInfo(uid))?.name ?? uid}`);
}
