// Lock and release against proper-lockfile, turns among greedy processes, and recovery after a kill.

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
import { dotLock, dotLockSync, lockFile, lockRegion } from "../facade/lock.ts";
import { median, race, report, RUNNER } from "./harness.ts";

const CYCLES = 2000, TURNS = 60, KILLS = 9;
const WAITERS = 4, HOLD = 5, WAIT_BEFORE_KILL = 50;
const KINDS = { "dot-lock": dotLock, "file lock": lockFile, "region lock": lockRegion };
type Kind = keyof typeof KINDS;

if (process.argv[2] === "contend") await contend(process.argv[3], process.argv[4] as Kind);
else if (process.argv[2] === "hold") await hold(process.argv[3]);
else await main();

async function main(): Promise<void> {
  const directory = mkdtempSync(join(tmpdir(), "underfoot-locks-"));
  const file = join(directory, "mbox");
  writeFileSync(file, "");
  try {
    await cycles(file);
    for (const kind of Object.keys(KINDS)) await takeTurns(file, kind as Kind);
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
    report({ task, ours: rate(ours), peer: against, unit: "cycles/s" });
  };
  compare("Lock and release, async", times.ours, times.peer);
  compare("Lock and release, sync", times.oursSync, times.peerSync);
}

/** Processes that lock again as soon as they have released. */
async function takeTurns(file: string, kind: Kind): Promise<void> {
  const children = Array.from({ length: WAITERS }, () => start("contend", file, kind));
  await Promise.all(children.map(nextLine));
  for (const child of children) child.stdin!.end();
  const logs = await Promise.all(children.map(nextLine));
  const turns = logs.flatMap((log: string): number[][] => JSON.parse(log));
  const longest = Math.max(...turns.map(([asked, got]) => got - asked));
  report({ task: `Longest wait for a ${kind}`, ours: longest, unit: "ms" });
  if (kind !== "dot-lock") return;
  turns.sort((a, b) => a[1] - b[1]);
  const gaps = turns.slice(1).map(([, got], index): number => got - turns[index][2]);
  report({ task: `Hand-over of a ${kind}`, ours: median(gaps), unit: "ms" });
}

async function contend(file: string, kind: Kind): Promise<void> {
  const now = (): number => performance.timeOrigin + performance.now();
  const turns: number[][] = [];
  console.log("ready");
  await once(process.stdin.resume(), "end");
  for (let i = 0; i < TURNS; i++) {
    const asked = now(), lock = await KINDS[kind](file), got = now();
    await sleep(HOLD);
    turns.push([asked, got, now()]);
    lock.release();
  }
  console.log(JSON.stringify(turns));
}

/** The time from SIGKILL until a waiter has the lock. */
async function recovery(file: string): Promise<void> {
  const times: number[] = [];
  for (let i = 0; i < KILLS; i++) {
    const child = start("hold", file);
    await nextLine(child);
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

function start(...role: string[]): ChildProcess {
  const [program, ...args] = [...RUNNER, fileURLToPath(import.meta.url), ...role];
  return spawn(program, args, { stdio: ["pipe", "pipe", "inherit"] });
}

async function nextLine(child: ChildProcess): Promise<string> {
  const lines = createInterface({ input: child.stdout! });
  const [line] = await once(lines, "line");
  lines.close();
  return line;
}
