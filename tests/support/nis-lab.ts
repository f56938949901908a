// For tests and benchmarks that run inside nis-lab.sh, and start and stop its daemons.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const LAB = fileURLToPath(new URL("nis-lab.sh", import.meta.url));
export const LAB_DOMAIN = "lab.test";

/** Runs the file at `url` again inside the lab, and exits as that does. Inside, it just returns. */
export function enterLab(url: string, runner: string[], labOptions: string[] = []) {
  if (process.env.IN_NIS_LAB) return;
  const args = [...labOptions, ...runner, fileURLToPath(url)];
  const env = { ...process.env, IN_NIS_LAB: "1" };
  process.exit(spawnSync(LAB, args, { stdio: "inherit", env }).status ?? 1);
}

/** Waits until `condition()` is true. */
export async function eventually(condition: () => unknown) {
  for (const start = Date.now(); !condition(); await sleep(10)) {
    if (Date.now() - start > 60_000) throw new Error(`Waited in vain for ${condition}`);
  }
}

export const succeeds = (program: string, ...args: string[]) =>
  spawnSync(program, args, { stdio: "ignore" }).status === 0;

export const pidOf = (daemon: string) => Number(readFileSync(`/run/${daemon}.pid`, "utf8"));

/** Stops the lab's ypserv or ypbind, if it runs. */
export async function stopDaemon(daemon: string, signal = "SIGTERM") {
  if (!existsSync(`/run/${daemon}.pid`)) return;
  const pid = pidOf(daemon);
  process.kill(pid, signal);
  await eventually(() => !existsSync(`/proc/${pid}`));
  rmSync(`/run/${daemon}.pid`, { force: true });
}

export const rpcbindPid = () =>
  Number(/pid=(\d+)/.exec(execFileSync("ss", ["-Hlnp", "sport = :111"], { encoding: "utf8" }))![1]);

/** Stops the lab's rpcbind for good. */
export async function stopRpcbind() {
  const pid = rpcbindPid();
  process.kill(pid, "SIGTERM");
  await eventually(() => !existsSync(`/proc/${pid}`));
}

/** Starts ypserv or ypbind, unless it runs. */
export async function startDaemon(daemon: string, ...args: string[]) {
  if (existsSync(`/run/${daemon}.pid`)) return;
  if (daemon === "ypbind") return await startYpbind();
  execFileSync(daemon, args, { stdio: "ignore" });
  await eventually(() =>
    existsSync(`/run/${daemon}.pid`) && succeeds("rpcinfo", "-t", "127.0.0.1", "ypserv", "2")
  );
}

/**
 * ypbind's third thread checks the server and rewrites the binding files, perhaps after ypwhich has
 * had its answer. With -no-ping it does so once and ends, and then the files are the test's.
 */
async function startYpbind() {
  execFileSync("ypbind", ["-no-ping"], { stdio: "ignore" });
  await eventually(() => existsSync("/run/ypbind.pid") && succeeds("ypwhich"));
  await eventually(() => readdirSync(`/proc/${pidOf("ypbind")}/task`).length === 2);
}

/** Adds a map of `count` rows in the form of passwd.byname, many times faster than makedbm. */
export function makeLargeMap(name: string, count: number) {
  const row = '(f"user{i}", f"user{i}:x:{i}:100:User {i}:/home/user{i}:/bin/sh")';
  writeDatabase(name, `(${row} for i in range(${count}))`);
}

/** Adds a map whose keys and values end in a NUL, as sendmail writes them and makedbm cannot. */
export function makeCStringMap(name: string, rows: Record<string, string>) {
  const ended = Object.entries(rows).map((row) => row.map((text) => `${text}\0`));
  writeDatabase(name, JSON.stringify(ended));
}

/** `rows` is a Python expression that gives pairs of strings. */
function writeDatabase(name: string, rows: string) {
  const program = `
import ctypes, sys
class Datum(ctypes.Structure):
    _fields_ = [("bytes", ctypes.c_char_p), ("size", ctypes.c_int)]
gdbm, NEW, NO_MMAP = ctypes.CDLL("libgdbm.so.6"), 3, 0x80
gdbm.gdbm_open.restype = ctypes.c_void_p
file = ctypes.c_void_p(gdbm.gdbm_open(sys.argv[1].encode(), 0, NEW | NO_MMAP, 0o600, None))
for key, value in ${rows}:
    gdbm.gdbm_store(file, Datum(key.encode(), len(key)), Datum(value.encode(), len(value)), 1)
gdbm.gdbm_close(file)`;
  execFileSync("python3", ["-c", program, `/var/yp/${LAB_DOMAIN}/${name}`]);
}
