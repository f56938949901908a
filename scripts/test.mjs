// `npm test -- [--on TARGET,...] [WORD...]`: the suite, or the files whose path has one of the words.

import { spawn } from "node:child_process";
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { parseArgs, stripVTControlCharacters } from "node:util";
import { installCurrentGit } from "./conda.mjs";
import { makeFixtures } from "./fixtures.mjs";
import { needsOf } from "./system-packages.mjs";
import { TARGETS } from "./targets.mjs";
import { installNpmTools, installSystemPackages, ROOT, run, TOOL_ENV } from "./tools.mjs";
import { installWasmtime } from "./wasmtime.mjs";

/** @import { Job } from "./targets.mjs" */
/** @typedef {{ status: number | string | null, output: string, took: number }} Outcome */

const JOB_TIMEOUT = Number(process.env.TEST_TIMEOUT ?? 900) * 1000;
// Tests start as from a user's shell: with no backend forced, and no word from npm on this package.
const NOT_INHERITED = /^UNDERFOOT_|^npm_(?!config_)|^npm_config_(user_agent|local_prefix)$/;
const SHELL_ENV = Object.fromEntries(
  Object.entries(TOOL_ENV).filter(([name]) => !NOT_INHERITED.test(name)),
);

const { values, positionals: words } = parseArgs({
  options: { on: { type: "string" } },
  allowPositionals: true,
});
const chosen = values.on?.split(",") ??
  Object.keys(TARGETS).filter((name) => !TARGETS[name].onRequest);
for (const name of chosen) {
  if (!TARGETS[name]) throw new Error(`No target ${name}; there are ${Object.keys(TARGETS)}`);
}

installNpmTools();
const chosenFiles = chosen.flatMap((name) => TARGETS[name].folders).flatMap(testFiles);
const needs = needsOf(chosenFiles);
installSystemPackages(needs.packages);
// Here, so that tests that run side by side do not each start apt-get for pip.
if (needs.wasmtime) installWasmtime();
const usesCurrentGit = (/** @type {string} */ file) =>
  readFileSync(join(ROOT, file), "utf8").includes("support/current-git.ts");
if (chosenFiles.some(usesCurrentGit)) installCurrentGit();

const totals = { passed: 0, failed: 0, skipped: 0 };
const top = mkdtempSync(join(tmpdir(), "underfoot-test-"));
try {
  chmodSync(top, 0o755);
  makeFixtures(join(top, "fixtures"));
  const jobs = await planJobs();
  const work = async () => {
    for (let job; (job = jobs.shift());) tally(job, await runJob(job));
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), 4) }, work));
} finally {
  // rm copes with trees deeper than PATH_MAX, and chmod with those a test made unreadable.
  run("sh", ["-c", 'rm -rf "$0" 2>/dev/null || { chmod -R u+rwx "$0"; rm -rf "$0"; }', top]);
}
const skipped = totals.skipped ? `, ${totals.skipped} skipped` : "";
console.log(`${totals.passed} passed, ${totals.failed} failed${skipped}`);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;

async function planJobs() {
  const jobs = [];
  for (const name of chosen) {
    const files = TARGETS[name].folders.flatMap(testFiles);
    if (files.length === 0) continue;
    const scratch = join(top, name);
    mkdirSync(scratch);
    const env = { TEST_TARGET: name, TEST_SCRATCH: scratch, TEST_FIXTURES: join(top, "fixtures") };
    for (const job of await TARGETS[name].jobs(files, env)) {
      jobs.push({ ...job, label: `${name} ${job.label}`, env: { ...env, ...job.env } });
    }
  }
  return jobs;
}

/** @param {string} folder */
function testFiles(folder) {
  return readdirSync(join(ROOT, "tests", folder), { recursive: true, encoding: "utf8" }).sort()
    .map((name) => join("tests", folder, name))
    .filter((path) => path.endsWith(".test.ts"))
    .filter((path) => words.length === 0 || words.some((word) => path.includes(word)));
}

/**
 * @param {Job} job
 * @returns {Promise<Outcome>}
 */
function runJob({ argv: [program, ...args], env }) {
  return new Promise((resolve) => {
    const child = spawn(program, args, {
      cwd: ROOT,
      env: { ...SHELL_ENV, NO_COLOR: "1", ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const started = Date.now();
    let output = "";
    child.stdout.on("data", (chunk) => output += chunk);
    child.stderr.on("data", (chunk) => output += chunk);
    const finish = (/** @type {Outcome["status"]} */ status) => {
      clearTimeout(timer);
      resolve({ status, output: stripVTControlCharacters(output), took: Date.now() - started });
    };
    const timer = setTimeout(() => {
      child.kill("SIGKILL");
      child.stdout.destroy();
      child.stderr.destroy();
      finish("timed out");
    }, JOB_TIMEOUT);
    child.on("error", (error) => finish(error.message));
    child.on("close", (status, signal) => finish(status ?? signal));
  });
}

/**
 * A job counts as failed also if it crashed, or ended without uvu's summary.
 * @param {Job} job
 * @param {Outcome} outcome
 */
function tally({ label }, { status, output, took }) {
  const count = (/** @type {string} */ name) =>
    Number(new RegExp(`^  ${name}: +(\\d+)$`, "m").exec(output)?.[1] ?? 0);
  const causes = [...output.matchAll(/^SKIPPED TEST: (.*?):/gm)].map(([, cause]) => cause);
  const passed = count("Passed") - causes.length, skipped = count("Skipped") + causes.length;
  const failed = count("Total") - count("Passed") ||
    (status !== 0 || passed + skipped === 0 ? 1 : 0);
  totals.passed += passed;
  totals.failed += failed;
  totals.skipped += skipped;
  console.log(`${failed ? "FAIL" : "ok  "} ${label} (${passed}, ${(took / 1000).toFixed(1)} s)`);
  if (failed) console.log(`${output}\nExit status: ${status}\n`);
  else for (const notice of output.match(/SKIPPED:.*/g) ?? []) console.log(`     ${notice}`);
  for (const cause of new Set(causes)) {
    console.log(`     SKIPPED ${causes.filter((other) => other === cause).length}: ${cause}`);
  }
}
