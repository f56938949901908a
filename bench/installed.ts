// A project with the packed package in its node_modules, so that new processes load what users' do.

import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import process from "node:process";
import { copyCheckout, packCopy, unpackInto } from "../scripts/pack-copy.mjs";
import { ROOT } from "../scripts/tools.mjs";
import { RUNNER } from "./harness.ts";

const SCRATCH = process.env.BENCH_SCRATCH!;
const PEERS = ["fdir", "tinyglobby"];

/** The project's folder. It is made once for a run of the benchmarks. */
export function installedProject(): string {
  const project = `${SCRATCH}/installed`, packing = `${SCRATCH}/packing`;
  if (existsSync(project)) return project;
  copyCheckout(packing);
  unpackInto(packCopy(packing), project);
  writeFileSync(`${project}/package.json`, "{}");
  mkdirSync(`${project}/scripts`);
  for (const name of PEERS) {
    symlinkSync(`${ROOT}/node_modules/${name}`, `${project}/node_modules/${name}`);
  }
  return project;
}

/** How to start the installed command on this runtime. */
export function installedCommand(): string[] {
  return [...RUNNER, `${installedProject()}/node_modules/underfoot/bin/underfoot.js`];
}

/** Saves a script that can import "underfoot" and the peers, and returns its path. */
export function saveScript(name: string, source: string): string {
  const path = `${installedProject()}/scripts/${name}.mjs`;
  writeFileSync(path, source);
  return path;
}
