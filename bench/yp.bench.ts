// Our NIS client beside libnsl and ypcat, all against one ypserv on loopback.

import { execFileSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { YpClient } from "../mod.ts";
import { enterLab, makeLargeMap } from "../tests/support/nis-lab.ts";
import { race, report, RUNTIME } from "./harness.ts";

const MATCHES = 3000, ROWS = 100_000, MANY_ROWS = 1_000_000;
const RUNNER = RUNTIME === "Bun"
  ? [process.execPath]
  : [process.execPath, "run", "-A", "--v8-flags=--expose-gc"];
const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

enterLab(import.meta.url, RUNNER, ["--users", String(MATCHES)]);

await using yp = new YpClient();
await matches();
await transfer();
memory();

async function matches(): Promise<void> {
  // /run is the lab's own, and goes with it.
  const peer = "/run/yp-match";
  execFileSync("gcc", ["-O2", "-I/usr/include/tirpc", "-o", peer, beside("yp/match.c"), "-lnsl"]);
  const keys = Array.from({ length: MATCHES }, (_, i): string => `user${i}`);
  const run = (count: number): number => Number(execFileSync(peer, [String(count)]));
  const total = run(MATCHES);
  const times = await race({
    libnsl: (): number => run(MATCHES),
    // Its start and its yp_bind, which are taken off.
    start: (): number => run(0) + total,
    async one(): Promise<number> {
      let bytes = 0;
      for (const key of keys) bytes += (await yp.match("passwd.byname", key)).length;
      return bytes;
    },
    async many(): Promise<number> {
      return [...(await yp.matchMany("passwd.byname", keys)).values()].join("").length;
    },
  }, (bytes: number): number => bytes);
  const rate = (ms: number): number => MATCHES / ms * 1000;
  const libnsl = { name: "libnsl", value: rate(times.libnsl - times.start) };
  report({ task: "One match at a time", ours: rate(times.one), peer: libnsl, unit: "matches/s" });
  // libnsl has no way to ask for several at once.
  report({ task: "`matchMany`", ours: rate(times.many), unit: "matches/s" });
}

async function transfer(): Promise<void> {
  makeLargeMap("rows", ROWS);
  const printed = Number(execFileSync("sh", ["-c", "ypcat rows | wc -l"]));
  const times = await race({
    // Timed into /dev/null, so that it does not pay for a reader.
    ypcat(): number {
      execFileSync("ypcat", ["rows"], { stdio: "ignore" });
      return printed;
    },
    async all(): Promise<number> {
      let count = 0;
      for await (const [key, value] of yp.all("rows")) if (value.length > key.length) count++;
      return count;
    },
  }, (count: number): number => count);
  const peer = { name: "ypcat", value: times.ypcat };
  report({ task: "`all` of 100,000 rows", ours: times.all, peer, unit: "ms" });
}

function memory(): void {
  makeLargeMap("many-rows", MANY_ROWS);
  const [few, many] = [["rows", ROWS], ["many-rows", MANY_ROWS]].map(([map, rows]) => {
    const args = [...RUNNER.slice(1), beside("yp/memory.ts"), String(map), String(rows)];
    return JSON.parse(execFileSync(RUNNER[0], args, { encoding: "utf8" }));
  });
  for (const kind of ["live", "peak"]) {
    const task = `Memory for 1,000,000 rows, ${kind}`;
    const peer = { name: "100,000 rows", value: few[kind] };
    report({ task, ours: many[kind], peer, unit: "MB" });
  }
}
