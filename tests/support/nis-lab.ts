// For tests and benchmarks that run inside nis-lab.sh, and start and stop its daemons.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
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

/** Starts ypserv or ypbind, unless it runs. */
export async function startDaemon(daemon: string, ...args: string[]) {
  if (existsSync(`/run/${daemon}.pid`)) return;
  execFileSync(daemon, args, { stdio: "ignore" });
  const probe = daemon === "ypbind" ? ["ypwhich"] : ["rpcinfo", "-t", "127.0.0.1", "ypserv", "2"];
  await eventually(() => existsSync(`/run/${daemon}.pid`) && succeeds(...probe));
}

/** Adds a map of `count` rows in the form of passwd.byname. */
export function makeLargeMap(name: string, count: number) {
  const rows =
    `seq ${count} | awk '{ print "user" $1, "user" $1 ":x:" $1 ":100:User " $1 ":/home/user" $1 ":/bin/sh" }'`;
  execFileSync("sh", ["-c", `${rows} | makedbm - /var/yp/${LAB_DOMAIN}/${name}`]);
}

/** Adds a map whose keys and values end in a NUL, as sendmail writes them and makedbm cannot. */
export function makeCStringMap(name: string, rows: Record<string, string>) {
  const program = `
import ctypes, json, sys
class Datum(ctypes.Structure):
    _fields_ = [("bytes", ctypes.c_char_p), ("size", ctypes.c_int)]
gdbm, NEW = ctypes.CDLL("libgdbm.so.6"), 3
gdbm.gdbm_open.restype = ctypes.c_void_p
file = ctypes.c_void_p(gdbm.gdbm_open(sys.argv[1].encode(), 0, NEW, 0o600, None))
for row in json.loads(sys.argv[2]).items():
    gdbm.gdbm_store(file, *[Datum(text.encode(), len(text) + 1) for text in row], 1)
gdbm.gdbm_close(file)`;
  execFileSync("python3", ["-c", program, `/var/yp/${LAB_DOMAIN}/${name}`, JSON.stringify(rows)]);
}
