// Redirects that the child makes itself, through a shell, because opening their file would block us.

import { joinPath } from "../path.ts";
import type { FileEndpoint, Stage } from "./spawn.ts";

const OPERATORS = { read: "<", write: ">", append: ">>" } as const;
/** The largest that every shell can name. */
const MAX_FD = 9;
/** Paths that may lead elsewhere in a child, or to a file that only looks regular. */
const SPECIAL = /^\/(proc\/|sys\/|dev\/(fd\/|std))/;

/** `text` as one word of a script. */
export function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** What follows a descriptor's number to redirect it to `file`, whatever directory the child is in. */
export function redirection({ path, mode }: FileEndpoint, cwd: string | undefined): string {
  return OPERATORS[mode] + quote(joinPath(cwd ?? "", path));
}

/** The stage's descriptors that lead to `file`. */
export function fdsOf({ fds }: Stage, file: FileEndpoint): number[] {
  return [...fds.keys()].filter((fd: number): boolean => fds.get(fd) === file);
}

/** Whether the stages get the same by opening `file` themselves. They could not share an offset. */
export function childrenCanOpen(stages: readonly Stage[], file: FileEndpoint): boolean {
  const uses = stages.map((stage: Stage) => fdsOf(stage, file)).filter(({ length }) => length > 0);
  return (uses.length === 1 || file.mode === "append") && Math.max(...uses.flat()) <= MAX_FD &&
    !SPECIAL.test(file.path);
}
