// Lock and release against proper-lockfile, hand-over between processes, and recovery after a kill.

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import properLockfile from "proper-lockfile";
import { dotLock, dotLockSync } from "../mod.ts";
import { median, race, report, RUNTIME } from "./harness.ts";

const CYCLES = 2000, HAND_OVERS = 60, KILLS = 9;
const WAITERS = 4, HOLD = 5, THINK = 10, WAIT_BEFORE_KILL = 50;

if (process.argv[2] === "contend") await contend(process.argv[3]);
else if (process.argv[2] === "hold") await hold(process.argv[3]);
else await main();

async function main(): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), "underfoot-locks-"));
  const file = join(directory, "mbox");
  writeFileSync(file, "");
  try {
    await cycles(file);
    await handOver(file);
    await recovery(file);
  } finally {
    rmSync(directory, { recursive: true });
  }
}

async function cycles(file: string): Promise<void> {
  const repeat = (cycle: () => Promise<void>) => async (): Promise<number> => {
    for (let i = 0; i < CYCLES; i++) await cycle();
    return CYCLES;
  };
  const repeatSync = (cycle: () => void) => (): number => {
    for (let i = 0; i < CYCLES; i++) cycle();
    return CYCLES;
  };
  const times = await race(
    {
      ours: repeat(async () => (await dotLock(file)).release()),
      peer: repeat(async () => await (await properLockfile.lock(file))()),
      oursSync: repeatSync(() => dotLockSync(file).release()),
      peerSync: repeatSync(() => properLockfile.lockSync(file)()),
    },
    (count: number) => count,
    7,
  );
  const rate = (time: number): number => CYCLES / time * 1000;
  const compare = (task: string, ours: number, peer: number): void => {
    const against = { name: "proper-lockfile", value: rate(peer) };
    report({ task, ours: rate(ours), peer: against, unit: "cycles/s", atLeast: 2.5 });
  };
  compare("Lock and release, async", times.ours, times.peer);
  compare("Lock and release, sync", times.oursSync, times.peerSync);
}

/** The time from one process's release until another, which was waiting, has the lock. */
async function handOver(file: string): Promise<void> {
  const children = Array.from({ length: WAITERS }, () => start("contend", file));
  const logs = await Promise.all(children.map(firstLine));
  const turns = logs.flatMap((log: string): number[][] => JSON.parse(log));
  turns.sort((a, b) => a[1] - b[1]);
  const gaps = turns.slice(1).flatMap(([asked, got], index): number[] => {
    const released = turns[index][2];
    return asked < released ? [got - released] : [];
  });
  report({ task: `Lock hand-over among ${WAITERS} processes`, ours: median(gaps), unit: "ms" });
}

async function contend(file: string): Promise<void> {
  const now = (): number => performance.timeOrigin + performance.now();
  const turns: number[][] = [];
  for (let i = 0; i < HAND_OVERS; i++) {
    const asked = now(), lock = await dotLock(file), got = now();
    await sleep(HOLD);
    turns.push([asked, got, now()]);
    lock.release();
    await sleep(THINK);
  }
  console.log(JSON.stringify(turns));
}

/** The time from SIGKILL until a waiter has the lock. */
async function recovery(file: string): Promise<void> {
  const times: number[] = [];
  for (let i = 0; i < KILLS; i++) {
    const child = start("hold", file);
    await firstLine(child);
    const waiting = dotLock(file);
    await sleep(WAIT_BEFORE_KILL);
    const killed = performance.now();
    child.kill("SIGKILL");
    const lock = await waiting;
    times.push(performance.now() - killed);
    if (!lock.broken) throw new Error("The holder was not killed while holding");
    lock.release();
  }
  const task = `Lock recovery after SIGKILL, ${WAIT_BEFORE_KILL} ms into a wait`;
  report({ task, ours: median(times), unit: "ms" });
}

async function hold(file: string): Promise<void> {
  await dotLock(file);
  console.log("held");
  await sleep(60_000);
}

function start(role: string, file: string): ChildProcess {
  const args = [...RUNTIME === "Deno" ? ["run", "-A"] : [], fileURLToPath(import.meta.url)];
  return spawn(process.execPath, [...args, role, file], { stdio: ["ignore", "pipe", "inherit"] });
}

async function firstLine(child: ChildProcess): Promise<string> {
  return (await once(createInterface({ input: child.stdout! }), "line"))[0];
}
