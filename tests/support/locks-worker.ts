// Adds to a counter under the lock, `rounds` times or until told to stop, and prints what it did.

import { defaultBackend } from "../../runtime/binding.ts";
import { dotLock, dotLockSync, lockFile, lockRegion } from "../../facade/lock.ts";
import { sleep } from "../../src/sys/clock.ts";
import { ignoring } from "../../src/sys/errors.ts";
import { closing, CWD, writeAll } from "../../src/sys/files.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { readFile } from "../../src/sys/read-file.ts";

const { capabilities, files, clock, process: { env } } = defaultBackend();
const root = env("ROOT"), id = env("ID"), rounds = Number(env("ROUNDS"));

const read = (name) =>
  ignoring(["ENOENT"], () => decodeName(readFile(files, CWD, `${root}/${name}`, 100)));

function write(name, text) {
  const fd = files.open(CWD, `${root}/new-${id}`, { write: true, create: true });
  closing(files, fd, () => writeAll(files, fd, encodeName(text)));
  files.rename(CWD, `${root}/new-${id}`, CWD, `${root}/${name}`);
}

console.log(`ready ${capabilities.backend}`);
while (read("go") === undefined) await sleep(clock, 20);
for (let round = 0; round < rounds && read("stop") === undefined; round++) {
  const take = { lockFile, lockRegion }[env("TAKE")] ?? (round % 2 ? dotLock : dotLockSync);
  const lock = await take(`${root}/locks/counter`, { create: true });
  const other = read("inside");
  if (other !== undefined) console.log(`met ${other}`);
  write("inside", id);
  const count = Number(read("counter")) + 1;
  if (read(`linger-${id}`) !== undefined) {
    console.log("lingering");
    await sleep(clock, 600_000);
  }
  // On a slow machine, the first could be done before another has seen "go".
  await sleep(clock, count === 1 ? 500 : round % 2);
  write("counter", `${count}`);
  console.log(`wrote ${count}`);
  files.unlink(CWD, `${root}/inside`);
  lock.release();
}
