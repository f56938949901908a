// Copying and removing a tree in a new process, against cp, rm, cpz and what the runtimes have.

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { run } from "../scripts/tools.mjs";
import { median, report, RUNNER } from "./harness.ts";
import { installedCommand, saveScript } from "./installed.ts";
import { cpzProgram } from "./peers.ts";

const ENTRIES = 40_000, TEXT = new Uint8Array(2 ** 22).fill(0x61);
const NODE_OPTIONS = "{ recursive: true, preserveTimestamps: true, verbatimSymlinks: true }";

/** Like node_modules: about ten entries to a directory, a few links, and mostly small files. */
function makeTree(top: string, entries: number, largest: number = TEXT.length): void {
  let state = 1;
  const random = (): number => (state = Math.imul(state, 1103515245) + 12345 >>> 0) / 2 ** 32;
  const directories = [top];
  mkdirSync(top);
  for (let count = 0; count < entries; count++) {
    const directory = `${directories[Math.floor(random() * directories.length)]}/package-${count}`;
    mkdirSync(directory);
    directories.push(directory);
    for (let left = Math.floor(-10 * Math.log(1 - random())); left > 0; left--, count++) {
      const size = Math.exp(5 + 3 * random() + 8.2 * random() * random() * random());
      const path = `${directory}/module-${left}.js`;
      if (random() < 0.02) symlinkSync("module-1.js", path);
      else writeFileSync(path, TEXT.subarray(0, Math.min(size, largest)));
    }
  }
}

/** A script that gets two paths as `from` and `to`. */
function command(name: string, imported: string, module: string, line: string): string[] {
  const source = `import { ${imported} } from "${module}";
    const [from, to] = globalThis.Deno?.args ?? process.argv.slice(2);
    ${line};`;
  return [...RUNNER, saveScript(name, source)];
}

const ours = (name: string, line: string): string[] => command(name, name, "underfoot/files", line);
const COPIERS: Record<string, string[]> = {
  copy: ours("copy", "copy(from, to)"),
  copyAsync: ours("copyAsync", "await copyAsync(from, to)"),
  "preserve: false": command(
    "bare",
    "copy",
    "underfoot/files",
    "copy(from, to, { preserve: false })",
  ),
  "underfoot cp -a": [...installedCommand(), "cp", "-a"],
  "cp -a": ["cp", "-a"],
  cpz: [cpzProgram()],
  cpSync: command("cpSync", "cpSync", "node:fs", `cpSync(from, to, ${NODE_OPTIONS})`),
  "fs.promises.cp": command("cp", "cp", "node:fs/promises", `await cp(from, to, ${NODE_OPTIONS})`),
};
const REMOVERS: Record<string, string[]> = {
  remove: ours("remove", "remove(from, { recursive: true })"),
  removeAsync: ours("removeAsync", "await removeAsync(from, { recursive: true })"),
  "underfoot rm -r": [...installedCommand(), "rm", "-r"],
  "rm -rf": ["rm", "-rf"],
  rmSync: command("rmSync", "rmSync", "node:fs", "rmSync(from, { recursive: true })"),
};
const PAIRS = [
  ["copy", "cp -a"],
  ["copy", "cpSync"],
  // cpz keeps no times, owners, hard links or attributes.
  ["preserve: false", "cpz"],
  ["copyAsync", "fs.promises.cp"],
  ["underfoot cp -a", "cp -a"],
  ["remove", "rm -rf"],
  ["remove", "rmSync"],
  ["removeAsync", "rm -rf"],
  ["underfoot rm -r", "rm -rf"],
];

function output([program, ...args]: readonly string[]): string {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: "utf8" });
  if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
  return stdout;
}

/** Each copy is followed by the removal of what it made. The first round checks, and is not timed. */
function raceOn(place: string, top: string, rounds: number): void {
  const from = `${top}/tree`, to = `${top}/copy`, times: Record<string, number[]> = {};
  const digest = (path: string): string =>
    output(["sh", "-c", 'cd "$0"; find . ! -type d -printf "%p %y %s\\n" | sort | cksum', path]);
  const removers = Object.keys(REMOVERS);
  makeTree(from, ENTRIES);
  for (let round = 0, turn = 0; round <= rounds; round++) {
    const time = (name: string, argv: string[]): void => {
      output(["sync", "-f", top]);
      const start = performance.now();
      output(argv);
      if (round > 0) (times[name] ??= []).push(performance.now() - start);
    };
    for (const name in COPIERS) {
      const remover = removers[turn++ % removers.length];
      time(name, [...COPIERS[name], from, to]);
      if (round === 0 && digest(to) !== digest(from)) throw new Error(`${name} made a wrong copy`);
      time(remover, [...REMOVERS[remover], to]);
      output(["test", "!", "-e", to]);
    }
  }
  for (const [own, name] of PAIRS) {
    const peer = { name, value: median(times[name]) };
    report({ task: `\`${own}\`, ${place}`, ours: median(times[own]), peer, unit: "ms" });
  }
  run("rm", ["-rf", from]);
}

function measureMemory(top: string): void {
  const peak =
    'console.log(/VmHWM:\\s*(\\d+)/.exec(readFile("/proc/self/status", "utf8"))[1] / 1024)';
  const copier = command("peak", "copy, readFile", "underfoot/files", `copy(from, to); ${peak}`);
  const [small, large] = [ENTRIES, 10 * ENTRIES].map((entries: number): number => {
    makeTree(`${top}/tree`, entries, 100);
    const megabytes = Number(output([...copier, `${top}/tree`, `${top}/copy`]));
    run("rm", ["-rf", `${top}/tree`, `${top}/copy`]);
    return megabytes;
  });
  report({ task: "Peak memory of `copy`, 40,000 entries", ours: small, unit: "MB" });
  report({ task: "Peak memory of `copy`, 400,000 entries", ours: large, unit: "MB" });
}

/** The longest gap between two ticks of a timer, in a new process, so with the start of a Worker. */
function measureStalls(top: string): void {
  const from = `${top}/large`, to = `${top}/copy`;
  run("sh", ["-c", 'head -c 1G /dev/urandom >"$0"', from]);
  for (const [name, args] of [["copyAsync", "from, to"], ["readFileAsync", "from"]]) {
    const watched = ours(
      name,
      `await new Promise((resolve) => setTimeout(resolve, 50));
      let last = performance.now(), longest = 0;
      const tick = () => longest = Math.max(longest, -last + (last = performance.now()));
      const timer = setInterval(tick, 1);
      await ${name}(${args});
      clearInterval(timer);
      console.log(String(tick()))`,
    );
    const gaps = Array.from({ length: 5 }, (): number => {
      run("rm", ["-f", to]);
      return Number(output([...watched, from, to]));
    });
    report({
      task: `Longest hold of the event loop, \`${name}\` of 1 GB`,
      ours: median(gaps),
      unit: "ms",
    });
  }
}

const inMemory = mkdtempSync("/dev/shm/underfoot-bench-");
try {
  raceOn("tmpfs", inMemory, 5);
  raceOn("ext4", mkdtempSync(`${process.env.BENCH_SCRATCH}/copy-`), 3);
  measureMemory(inMemory);
  measureStalls(inMemory);
} finally {
  run("rm", ["-rf", inMemory]);
}
