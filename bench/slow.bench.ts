// Storage that makes threads wait: a cold cache, and a FUSE mount that adds 1 ms to each call.
// It mounts in a namespace of its own, and needs root.

import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import process from "node:process";
import { installSystemPackages, ROOT, run } from "../scripts/tools.mjs";
import { projectTree, smallTree } from "./fixtures.ts";
import { median, report, RUNNER, RUNTIME } from "./harness.ts";
import { commandsFor, fastest, fdirScript, listScript } from "./walk-scripts.ts";

const WORK = `${process.env.BENCH_SCRATCH}/slow-${RUNTIME}`, MOUNT = `${WORK}/mount`;
const CORES = availableParallelism();

/** Races on a mount that is made anew for each run, so that nothing of it is cached. */
function compare(task: string, mount: () => void): void {
  const commands: Record<string, string[]> = commandsFor({
    auto: listScript(MOUNT),
    fixed: listScript(MOUNT, { threads: CORES }),
    "fdir sync": fdirScript(MOUNT, "sync"),
    "fdir async": fdirScript(MOUNT, "async"),
  });
  const outputs = new Set<string>();
  const time = ([program, ...args]: string[]): number => {
    mount();
    try {
      const start = performance.now();
      outputs.add(spawnSync(program, args, { encoding: "utf8" }).stdout);
      return performance.now() - start;
    } finally {
      run("umount", [MOUNT]);
    }
  };
  const rounds = Array.from({ length: 3 }, () => Object.values(commands).map(time));
  if (outputs.size > 1 || outputs.has("")) throw new Error(`They disagree: ${[...outputs]}`);
  const times = Object.fromEntries(
    Object.keys(commands).map((name, index) => [name, median(rounds.map((round) => round[index]))]),
  );
  for (const peer of [fastest(times, "fdir"), { name: `${CORES} threads`, value: times.fixed }]) {
    report({ task, ours: times.auto, peer, unit: "ms" });
  }
}

function measure(): void {
  const server = `${WORK}/slow-fs`, image = `${WORK}/image`, tree = smallTree(10_000);
  mkdirSync(MOUNT, { recursive: true });
  run("gcc", ["-O2", "-D_FILE_OFFSET_BITS=64", "-o", server, `${ROOT}/bench/slow-fs.c`, "-lfuse3"]);
  compare("`listPaths`, 10,000 entries, 1 ms a call", () => run(server, [tree, MOUNT]));

  run("mkfs.ext4", ["-qF", "-b", "4096", "-N", "80000", "-d", projectTree(), image, "200M"]);
  compare("`listPaths`, project, cold cache", () => {
    const line = 'sync "$0"; device=$(losetup --direct-io=on -f --show "$0"); ' +
      'mount -o ro "$device" "$1"; losetup -d "$device"';
    run("sh", ["-ec", line, image, MOUNT]);
  });
}

if (process.argv[2] === "inside") measure();
else if (process.getuid?.() !== 0) console.log("SKIPPED: mounting takes root");
else {
  installSystemPackages({ "libfuse3-dev": "/usr/include/fuse3/fuse.h", e2fsprogs: "mkfs.ext4" });
  const args = ["-m", ...RUNNER, `${ROOT}/bench/slow.bench.ts`, "inside"];
  process.exitCode = spawnSync("unshare", args, { stdio: "inherit" }).status ?? 1;
}
