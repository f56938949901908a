// The backend inside the WASI 0.2 component. globals/ adds what QuickJS lacks, and start.ts runs a
// script on the event loop of loop.ts.

import type { Backend } from "../../src/sys/backend.ts";
import { ComponentFiles } from "./files.ts";
import { clock } from "./loop.ts";
import { currentProcess } from "./process.ts";

/** The backend over wasi:filesystem and wasi:clocks. */
export const sandboxBackend: Backend = {
  capabilities: {
    backend: "wasi",
    reason: "This is a WASI 0.2 component, which has only what its host grants.",
    regionLocks: false,
    rawNames: false,
    ownership: false,
    threads: false,
    longPaths: true,
    absoluteLinks: false,
    socketFiles: false,
    exactTimes: true,
    setsExactTimes: true,
    xattrs: false,
    specialFiles: false,
    fileSystemInfo: false,
    processes: false,
    processControl: false,
  },
  files: new ComponentFiles(),
  clock,
  process: currentProcess,
};
