// Installs and finds the development tools, with nothing but Node and npm to start from.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** The top of the checkout. */
export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

/** The pinned runtimes. */
export const DENO = join(ROOT, "node_modules/deno/deno");
export const BUN = join(ROOT, "node_modules/bun/bin/bun.exe");

/** The environment in which the pinned tools come first on PATH. */
export const TOOL_ENV = {
  ...process.env,
  PATH: [
    join(ROOT, "node_modules/.bin"),
    process.env.PATH,
    join(ROOT, ".tools/bin"),
    "/usr/sbin",
    "/sbin",
  ].join(delimiter),
  DENO_NO_UPDATE_CHECK: "1",
};

/**
 * Runs a program to its end, with its output on stderr; throws if it fails.
 * @param {string} program
 * @param {string[]} args
 * @param {import("node:child_process").SpawnSyncOptions} [options]
 */
export function run(program, args, options = {}) {
  const { status, error } = spawnSync(program, args, {
    cwd: ROOT,
    env: TOOL_ENV,
    stdio: ["ignore", 2, 2],
    ...options,
  });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")}: ${error ?? `status ${status}`}`);
}

/**
 * What a program prints, untranslated and trimmed; throws if it fails.
 * @param {string} program
 * @param {string[]} args
 */
export function output(program, ...args) {
  const env = { ...TOOL_ENV, LC_ALL: "C" };
  return execFileSync(program, args, { encoding: "utf8", env }).trim();
}

/**
 * Whether `program` is on PATH.
 * @param {string} program
 */
export function isOnPath(program) {
  return TOOL_ENV.PATH.split(delimiter).some((directory) => existsSync(join(directory, program)));
}

/** @param {string} path */
function readJson(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : {};
}

/** Installs the dev dependencies unless each is there in its pinned version. */
export function installNpmTools() {
  const pinned = Object.entries(readJson(join(ROOT, "package.json")).devDependencies);
  const isCurrent = (/** @type {[string, unknown]} */ [name, version]) =>
    readJson(join(ROOT, "node_modules", name, "package.json")).version === version;
  if (pinned.every(isCurrent) && existsSync(DENO)) return;
  console.error("Installing the development tools with npm...");
  run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
  // These only put each runtime's binary in place; run by hand, no npm setting can skip them.
  run(process.execPath, ["install.js"], { cwd: join(ROOT, "node_modules/bun") });
  run(process.execPath, ["install.cjs"], { cwd: join(ROOT, "node_modules/deno") });
}

/**
 * Installs an npm package under .tools, unless it is there, and returns its directory. This is for
 * those that one command needs and that ask for a newer Node than the project does.
 * @param {string} name
 * @param {string} version
 */
export function installNpmPackage(name, version) {
  const cwd = join(ROOT, ".tools/npm", `${name}-${version}`), done = join(cwd, ".installed");
  if (!existsSync(done)) {
    mkdirSync(cwd, { recursive: true });
    writeFileSync(join(cwd, "package.json"), JSON.stringify({ dependencies: { [name]: version } }));
    run(BUN, ["install", "--ignore-scripts", "--no-summary"], { cwd });
    writeFileSync(done, "");
  }
  return join(cwd, "node_modules", name);
}

/**
 * Installs the Debian packages that are missing, or says how. `needs` maps each to a file of it.
 * @param {Record<string, string>} needs
 */
export function installSystemPackages(needs) {
  const missing = Object.keys(needs).filter((name) => {
    return !(needs[name].startsWith("/") ? existsSync : isOnPath)(needs[name]);
  });
  if (missing.length === 0) return;
  const install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", ...missing];
  if (process.getuid?.() !== 0 || !isOnPath("apt-get")) {
    console.error(`Some tests will fail without these; on Debian: sudo ${install.join(" ")}`);
    return;
  }
  console.error(`Installing ${missing.join(", ")} with apt-get...`);
  const env = { ...TOOL_ENV, DEBIAN_FRONTEND: "noninteractive" };
  run("apt-get", ["update", "-qq"], { env });
  run(install[0], [...install.slice(1), "-oDPkg::Lock::Timeout=300"], { env });
}
