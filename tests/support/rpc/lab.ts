// A real rpcbind and the libtirpc peer, for tests/host, tests/project and the benchmark.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const HERE = fileURLToPath(new URL(".", import.meta.url));

export const IN_LAB = process.env.RPC_LAB === "1";

/** Outside the lab, runs `argv` inside it and exits with its status. Inside, does nothing. */
export function moveIntoLab(argv: string[]) {
  if (IN_LAB) return;
  const { status } = spawnSync(join(HERE, "../nis-lab.sh"), ["--rpcbind-only", ...argv], {
    stdio: "inherit",
    env: { ...process.env, RPC_LAB: "1" },
  });
  process.exit(status ?? 1);
}

/** Builds peer.c in `directory` and returns the program's path. */
export function buildPeer(directory: string) {
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd: directory });
  for (const name of ["every.x", "peer.c"]) copyFileSync(join(HERE, name), join(directory, name));
  const parts = { "-h": "every.h", "-c": "xdr.c", "-l": "client.c", "-m": "server.c" };
  for (const [flag, name] of Object.entries(parts)) run("rpcgen", flag, "-o", name, "every.x");
  const sources = ["peer.c", "xdr.c", "client.c", "server.c"];
  run("gcc", "-O2", "-I/usr/include/tirpc", "-o", "peer", ...sources, "-ltirpc");
  return join(directory, "peer");
}

/** Starts a server and waits for its first output. `stop` kills it and waits for its end. */
export function start([program, ...args]: string[]) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "inherit"] });
  const ended = new Promise((resolve) => child.on("close", resolve));
  const stop = () => (child.kill("SIGKILL"), ended);
  return new Promise<{ said: string; stop: typeof stop }>((resolve, reject) => {
    child.stdout.once("data", (data) => resolve({ said: String(data).trim(), stop }));
    child.on("error", reject);
    ended.then((status) => reject(new Error(`${program} ended with ${status}`)));
  });
}

/** Runs a program without blocking, so that a server in this process can answer it. */
export function runBeside([program, ...args]: string[]) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], timeout: 120_000 });
  let stdout = "", stderr = "";
  child.stdout.on("data", (data) => stdout += data);
  child.stderr.on("data", (data) => stderr += data);
  return new Promise<{ status: number | null; stdout: string; stderr: string }>(
    (resolve, reject) => {
      child.on("error", reject);
      child.on("close", (status) => resolve({ status, stdout, stderr }));
    },
  );
}
