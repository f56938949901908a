// Running a program where the newer system calls are refused.

import { join } from "node:path";
import { ERRNO } from "../../src/sys/errno.ts";
import { output, ROOT } from "./spawn.ts";
import { tempTree } from "./tree.ts";

let launcher;

/** What goes before a command so that statx and every later call fail with `code`. */
export function refusingNewCalls(code: "EPERM" | "ENOSYS") {
  if (!launcher) {
    launcher = join(tempTree(), "seccomp");
    output(["gcc", "-o", launcher, join(ROOT, "tests/support/seccomp.c"), "-lseccomp"]);
  }
  return [launcher, `${ERRNO[code][0]}`];
}
