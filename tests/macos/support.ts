// For tests/macos, whose files may use node:* and mounts. On Node they are bundled first.

import { renameSync, writeFileSync } from "node:fs";
import process from "node:process";
import { mount } from "../support/mounts.ts";
import { bundle } from "../support/on-node.ts";
import { script } from "../support/spawn.ts";
import { tempTree, type TreeSpec } from "../support/tree.ts";

/** A tree whose names ignore case and normalisation, as on APFS. Only node:fs sees it that way. */
export function foldingTree(spec: TreeSpec = {}) {
  const root = tempTree(spec);
  renameSync(root, `${root}.apfs`);
  return `${root}.apfs`;
}

/** A real file system that ignores case, though not normalisation. It has no links of either kind. */
export const mountFolding = () => mount("exfat-fuse");

/** The command that runs the TypeScript file at `path` on this runtime, as on macOS. */
export function commandFor(path: string) {
  return [process.execPath, "Bun" in globalThis ? path : bundle(path)];
}

/** The same for `source`, in which `underfoot` and `underfoot/NAME` can be imported. */
export const commandOf = (source: string) => commandFor(script(source));

/** A directory for PATH, with a shell script for each of `programs`. */
export function standIns(programs: Record<string, string>) {
  const bin = tempTree();
  for (const [name, body] of Object.entries(programs)) {
    writeFileSync(`${bin}/${name}`, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  return bin;
}
