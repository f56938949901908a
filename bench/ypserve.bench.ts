// A new user at a site of 50,000: ypserve's reload beside Debian's NIS Makefile and ypserv.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { YpClient } from "../mod.ts";
import { enterLab, LAB_DOMAIN, startDaemon, stopDaemon } from "../tests/support/nis-lab.ts";
import { changePassword, hashOf, startYppasswdd } from "../tests/support/yppasswd.ts";
import { median, report, RUNNER } from "./harness.ts";
import { installedCommand } from "./installed.ts";

const USERS = 50_000, ROUNDS = 7, PEER_ROUNDS = 3;
const PASSWORD = "Old-pass-1", HASH = hashOf(PASSWORD);
const MAKEFILE = `${process.env.BENCH_SCRATCH}/Makefile`;
const LINES: Record<string, (name: string, id: number) => string> = {
  passwd: (name, id) => `${name}:x:${id}:${id}:User ${id},,,:/home/${name}:/bin/bash\n`,
  shadow: (name) => `${name}:${HASH}:19000:0:99999:7:::\n`,
  group: (name, id) => `${name}:x:${id}:\n`,
};
/** /run is the lab's own, and goes with it. */
const SOURCES = "/run/sources";

const command = installedCommand();
// The lab hides /var/yp.
if (!existsSync(MAKEFILE)) copyFileSync("/var/yp/Makefile", MAKEFILE);
enterLab(import.meta.url, [...RUNNER], ["--own-etc"]);
for (const daemon of ["ypbind", "ypserv"]) await stopDaemon(daemon);
mkdirSync(SOURCES);
let users = USERS;
writeSources();

const ours = await withYpserve(), peer = await withYpserv();
const name = "make and ypserv";
for (const [task, key] of [["served", "time"], ["slowest lookup meanwhile", "slowest"]] as const) {
  const row = { task: `A new user among 50,000: ${task}`, unit: "ms" };
  report({ ...row, ours: ours[key], peer: { name, value: peer[key] } });
}

function writeSources(): void {
  for (const [file, lineOf] of Object.entries(LINES)) {
    const lines = Array.from({ length: users }, (_, i): string => lineOf(`user${i}`, 1000 + i));
    writeFileSync(`${SOURCES}/.${file}`, lines.join(""));
  }
  for (const file in LINES) renameSync(`${SOURCES}/.${file}`, `${SOURCES}/${file}`);
}

/** The median time until a new user is in every map, and the slowest lookup of all rounds. */
async function measure(
  rounds: number,
  publish?: () => Promise<unknown>,
): Promise<{ time: number; slowest: number }> {
  await using yp = new YpClient({ servers: ["127.0.0.1"] });
  const times: number[] = [], maps = Object.keys(LINES).map((file) => `${file}.byname`);
  let slowest = 0;
  for (let warm = 0; warm < 1000; warm++) await yp.match("passwd.byname", "user0");
  for (let round = 0; round < rounds; round++) {
    const user = `user${users++}`, orders = await Promise.all(maps.map((map) => yp.order(map)));
    // ypserv's order numbers are seconds.
    await sleep(1000);
    writeSources();
    const start = performance.now(), published = publish?.();
    for (const [index, map] of maps.entries()) {
      for (let order = orders[index]; order === orders[index];) {
        const asked = performance.now();
        order = await yp.order(map);
        slowest = Math.max(slowest, performance.now() - asked);
      }
    }
    times.push(performance.now() - start);
    await published;
    for (const map of maps) await yp.match(map, user);
  }
  return { time: median(times), slowest };
}

async function withYpserve(): ReturnType<typeof measure> {
  const child = spawn(command[0], [...command.slice(1), "ypserve", "--register", SOURCES], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  try {
    await once(child.stdout, "data");
    const result = await measure(ROUNDS);
    await timeYppasswd();
    return result;
  } finally {
    child.kill();
    await once(child, "exit");
  }
}

/** From the start of yppasswd until the new hash is served. */
async function timeYppasswd(): Promise<void> {
  await using yp = new YpClient({ servers: ["127.0.0.1"] });
  await startDaemon("ypbind");
  await startYppasswdd(SOURCES);
  const times: number[] = [];
  for (let round = 1; round <= ROUNDS; round++) {
    const user = `user${round}`, start = performance.now();
    changePassword(user, PASSWORD, "New-pass-2");
    while ((await yp.match("shadow.byname", user)).includes(HASH)) await sleep(5);
    times.push(performance.now() - start);
  }
  report({ task: "A password changed by yppasswd: served", ours: median(times), unit: "ms" });
}

/** Without netid.byname, which ypserve makes too. */
async function withYpserv(): ReturnType<typeof measure> {
  const cwd = `/var/yp/${LAB_DOMAIN}`;
  mkdirSync(cwd);
  copyFileSync(MAKEFILE, "/var/yp/Makefile");
  await startDaemon("ypserv");
  const args = ["-j2", "-f", "../Makefile", `YPPWDDIR=${SOURCES}`, ...Object.keys(LINES)];
  const make = (): Promise<unknown> => promisify(execFile)("make", args, { cwd });
  await make();
  return await measure(PEER_ROUNDS, make);
}
