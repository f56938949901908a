// `npm run bench -- [--on deno|bun] [--save] [WORD...]`: runs bench/*.bench.ts and prints the
// ratios. --save also writes them to bench/results.json, and from there to the docs.

import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { describeFinding, RESULTS, writeBenchmarkDocs } from "./bench-report.mjs";
import { SYSTEM_PACKAGES } from "./system-packages.mjs";
import {
  BUN,
  DENO,
  installNpmTools,
  installSystemPackages,
  ROOT,
  run,
  TOOL_ENV,
} from "./tools.mjs";

/** @import { Finding } from "../bench/harness.ts" */

/** @type {Record<string, string[]>} */
const RUNNERS = { deno: [DENO, "run", "-A"], bun: [BUN] };

const { values, positionals: words } = parseArgs({
  options: { on: { type: "string" }, save: { type: "boolean" } },
  allowPositionals: true,
});
if (values.save && values.on) throw new Error("--save needs both runtimes");
installNpmTools();
installSystemPackages(SYSTEM_PACKAGES);

const all = readdirSync(join(ROOT, "bench")).flatMap((name) =>
  name.match(/.*(?=\.bench\.ts$)/) ?? []
);
const topics = words.length === 0 ? all : [...new Set(words.flatMap(topicsFor))];
const scratch = mkdtempSync(join(tmpdir(), "underfoot-bench-"));
try {
  for (const topic of topics) {
    console.log(`\n${topic}`);
    const runtimes = values.on?.split(",") ?? Object.keys(RUNNERS);
    const findings = runtimes.flatMap((runtime) => measure(topic, runtime));
    if (values.save && findings.length > 0) save(topic, findings);
  }
} finally {
  run("rm", ["-rf", scratch]);
}

/**
 * The topic of that name, or else those that have the word in theirs.
 * @param {string} word
 */
function topicsFor(word) {
  const found = all.includes(word) ? [word] : all.filter((topic) => topic.includes(word));
  if (found.length === 0) throw new Error(`No topic has "${word}". There are: ${all.join(", ")}`);
  return found;
}

/**
 * @param {string} topic
 * @param {string} runtime
 * @returns {Finding[]}
 */
function measure(topic, runtime) {
  const [program, ...args] = RUNNERS[runtime];
  const { status, stdout } = spawnSync(program, [...args, `bench/${topic}.bench.ts`], {
    cwd: ROOT,
    env: { ...TOOL_ENV, BENCH_SCRATCH: scratch },
    stdio: ["ignore", "pipe", "inherit"],
    encoding: "utf8",
  });
  const findings = [];
  for (const line of stdout.split("\n").filter(Boolean)) {
    const finding = line.startsWith("FINDING ") && JSON.parse(line.slice("FINDING ".length));
    if (finding) findings.push(finding);
    console.log(`  ${finding ? describeFinding(finding) : line}`);
  }
  if (status !== 0) throw new Error(`${topic} failed on ${runtime}`);
  return findings;
}

/**
 * @param {string} topic
 * @param {Finding[]} findings
 */
function save(topic, findings) {
  const results = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, "utf8")) : {};
  results[topic] = findings;
  /** @type {(key: string, value: unknown) => unknown} */
  const round = (_, value) => typeof value === "number" ? Number(value.toPrecision(4)) : value;
  writeFileSync(RESULTS, JSON.stringify(results, round, 2) + "\n");
  writeBenchmarkDocs();
}
