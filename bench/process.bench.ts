// Pipelines beside bash and execa, and starting programs beside execa and the runtime's own spawner.

import { execFileSync } from "node:child_process";
import { cmd } from "../facade/process.ts";
import { installNpmPackage } from "../scripts/tools.mjs";
import { race, report } from "./harness.ts";

interface BunSpawner {
  spawn(argv: string[], options: object): { exited: Promise<number> };
  spawnSync(argv: string[], options: object): { exitCode: number };
}

const { execa } = await import(`${installNpmPackage("execa", "10.2.1")}/index.js`);
const { Bun } = globalThis as unknown as { Bun?: BunSpawner };
const GIGABYTE = 1e9, SPAWNS = 200, LINES = 100_000;
const INHERIT = { stdin: "inherit", stdout: "inherit", stderr: "inherit" } as const;

await throughput();
await spawnRate();
await ending();
await lines();

async function throughput(): Promise<void> {
  const source = ["-c", String(GIGABYTE), "/dev/zero"];
  const script = `head ${source.join(" ")} | cat | wc -c`;
  const times = await race(
    {
      ours: () => cmd("head", source).pipe(cmd("cat")).pipe(cmd("wc", "-c")).text(),
      bash: () => execFileSync("bash", ["-o", "pipefail", "-c", script], { encoding: "utf8" }),
      async execa(): Promise<string> {
        const unbuffered = { buffer: false };
        const { stdout } = await execa("head", source, unbuffered).pipe("cat", [], unbuffered).pipe(
          "wc",
          ["-c"],
        );
        return stdout;
      },
    },
    (count: string) => Number(count),
    3,
  );
  for (const name of ["bash", "execa"] as const) {
    const peer = { name, value: times[name] };
    report({ task: "Pipe 1 GB through three programs", ours: times.ours, peer, unit: "ms" });
  }
}

async function spawnRate(): Promise<void> {
  const repeat = (run: () => unknown) => async (): Promise<number> => {
    let failures = 0;
    for (let i = 0; i < SPAWNS; i++) if (await run() !== 0) failures++;
    return failures;
  };
  const times = await race(
    {
      ours: repeat(async () => (await cmd("true").run()).status),
      cleanup: repeat(async () => (await cmd("true").with({ cleanup: true }).run()).status),
      own: repeat(async () =>
        Bun
          ? Bun.spawn(["true"], INHERIT).exited
          : (await new Deno.Command("true", INHERIT).spawn().status).code
      ),
      execa: repeat(async () => (await execa("true", INHERIT)).exitCode),
      oursSync: repeat(() => cmd("true").runSync().status),
      ownSync: repeat(() =>
        Bun
          ? Bun.spawnSync(["true"], INHERIT).exitCode
          : new Deno.Command("true", INHERIT).outputSync().code
      ),
    },
    (failures: number) => failures,
    21,
  );
  const row = (task: string, ours: number, name: string, theirs: number): void => {
    const rate = (time: number): number => SPAWNS * 1000 / time;
    report({ task, ours: rate(ours), peer: { name, value: rate(theirs) }, unit: "spawns/s" });
  };
  const task = "Run a program that does nothing";
  row(task, times.ours, "execa", times.execa);
  row(task, times.ours, "the runtime", times.own);
  row(`${task}, with cleanup`, times.cleanup, "execa", times.execa);
  row(
    `${task}, blocking`,
    times.oursSync,
    "the runtime",
    times.ownSync,
  );
}

/** With `cleanup` this searches all processes, so it grows with their number. */
async function ending(): Promise<void> {
  const end = (cleanup: boolean) => async (): Promise<number> => {
    const job = cmd("sleep", 60).with({ cleanup }).spawn();
    await job[Symbol.asyncDispose]();
    return job.poll()!.status;
  };
  const times = await race({ ours: end(true), plain: end(false) }, (status: number) => status);
  const peer = { name: "no cleanup", value: times.plain };
  report({ task: "Start and dispose of a job with cleanup", ours: times.ours, peer, unit: "ms" });
}

async function lines(): Promise<void> {
  const count = async (source: AsyncIterable<unknown>): Promise<number> => {
    let seen = 0;
    for await (const _ of source) seen++;
    return seen;
  };
  const times = await race(
    {
      ours: () => count(cmd("seq", LINES).lines()),
      execa: () => count(execa("seq", [String(LINES)], { buffer: false })),
    },
    (seen: number) => seen,
    3,
  );
  const peer = { name: "execa", value: times.execa };
  report({ task: "Read 100,000 lines from a program", ours: times.ours, peer, unit: "ms" });
}
