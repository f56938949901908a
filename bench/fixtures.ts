// Large inputs, made once for a run of the benchmarks and removed after it.

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import { run } from "../scripts/tools.mjs";
import { TREE } from "./harness.ts";

const SCRATCH = process.env.BENCH_SCRATCH!;
const WORDS = "api button cache data editor form graph hooks index model parser router util".split(
  " ",
);

const shell = (line: string, ...args: string[]) => run("sh", ["-ec", line, ...args]);

/** A directory holding at least `count` copies of the tree, named 0, 1...: empty files, no links. */
export function treeCopies(count: number): string {
  const top = `${SCRATCH}/copies`;
  mkdirSync(top, { recursive: true });
  if (!existsSync(`${top}/0`)) {
    shell('cp -r --attributes-only "$0" "$1"; find "$1" -type l -delete', TREE, `${top}/0`);
  }
  for (let i = 1; i < count; i++) {
    if (!existsSync(`${top}/${i}`)) shell('cp -al "$0" "$1"', `${top}/0`, `${top}/${i}`);
  }
  return top;
}

/** A directory of `count` empty files. They are hard links, which are quicker to make. */
export function flatDirectory(count: number): string {
  const top = `${SCRATCH}/flat-${count}`;
  if (existsSync(top)) return top;
  mkdirSync(top);
  const fill = `import os
for i in range(${count}):
    if i % 50000: os.link(first, f"file-{i}")
    else: first = f"file-{i}"; open(first, "w").close()`;
  run("python3", ["-c", fill], { cwd: top });
  return top;
}

/**
 * A git repository of about 52,000 entries in 24 packages, half of them ignored. The top and
 * every fourth package have a `.gitignore` of `rules` rules, each of them different.
 */
export function projectTree(rules: number = 200): string {
  const top = `${SCRATCH}/project-${rules}`;
  if (existsSync(top)) return top;
  run("git", ["init", "-q", top]);
  const random = seededPicker();
  const fill = (path: string, depth: number, extensions: string[]): void => {
    mkdirSync(path, { recursive: true });
    for (let i = random([3, 6, 9, 14]); i > 0; i--) {
      writeFileSync(`${path}/${random(WORDS)}-${random(WORDS)}${i}.${random(extensions)}`, "");
    }
    for (let i = depth > 0 ? random([2, 3, 4]) : 0; i > 0; i--) {
      fill(`${path}/${random(WORDS)}${i}`, depth - 1, extensions);
    }
  };
  writeFileSync(`${top}/.gitignore`, ignoreFile(rules, "top"));
  for (let i = 0; i < 24; i++) {
    const path = `${top}/packages/package-${i}`;
    fill(`${path}/src`, 4, ["ts", "ts", "ts", "tsx", "c", "h", "json", "md", "css", "log", "o"]);
    fill(`${path}/test`, 3, ["ts", "json"]);
    fill(`${path}/dist`, 3, ["js", "map"]);
    fill(`${path}/node_modules`, 3, ["js", "ts", "json"]);
    if (i % 4 === 0) writeFileSync(`${path}/.gitignore`, ignoreFile(rules, `p${i}`));
  }
  return top;
}

/** A tree of `count` entries, of which one in `perDirectory` is a directory. */
export function smallTree(count: number, perDirectory: number = 10): string {
  const top = `${SCRATCH}/small-${count}-${perDirectory}`,
    directories = [top],
    random = seededPicker();
  if (existsSync(top)) return top;
  mkdirSync(top);
  for (let i = 0; i < count; i++) {
    const path = `${random(directories)}/${random(WORDS)}${i}`;
    if (i % perDirectory > 0) writeFileSync(`${path}.ts`, "");
    else mkdirSync(directories[directories.length] = path);
  }
  return top;
}

/** Five rules that match in `projectTree`, and others in the shapes of the usual templates. */
function ignoreFile(rules: number, tag: string): string {
  const shapes = [
    "*.@",
    "@",
    "@/",
    "*.@",
    "/@",
    ".@/",
    "*.@.bak",
    "@.log*",
    "**/@/out",
    "*.@[cod]",
  ];
  const others = Array.from({ length: rules - 5 }, (_: unknown, i: number): string => {
    return shapes[i % shapes.length].replace("@", `${WORDS[i % WORDS.length]}${tag}${i}`);
  });
  return ["node_modules/", "dist", "*.log", "*.o", "!keep.log", ...others, ""].join("\n");
}

/** Picks the same items in each run. */
function seededPicker(): <T>(items: readonly T[]) => T {
  let state = 1;
  return <T>(items: readonly T[]): T => items[(state = state * 48271 % 0x7fffffff) % items.length];
}
