// Which runtime this is, and how to reach its modules. Nothing here is imported statically from
// node:*, which would add 25 to 60 ms to every start on Deno.

import type * as buffer from "node:buffer";
import type * as childProcess from "node:child_process";
import type * as crypto from "node:crypto";
import type * as dgram from "node:dgram";
import type * as dns from "node:dns";
import type * as fs from "node:fs";
import type * as module from "node:module";
import type * as net from "node:net";
import type * as os from "node:os";
import type * as path from "node:path";
import type process from "node:process";
import type * as tty from "node:tty";
import type * as url from "node:url";
import type * as workerThreads from "node:worker_threads";
import { isGranted } from "../ffi/deno-permissions.ts";

interface Builtins {
  buffer: typeof buffer;
  child_process: typeof childProcess;
  crypto: typeof crypto;
  dgram: typeof dgram;
  dns: typeof dns;
  fs: typeof fs;
  module: typeof module;
  net: typeof net;
  os: typeof os;
  path: typeof path;
  tty: typeof tty;
  url: typeof url;
  worker_threads: typeof workerThreads;
}

/** The runtime this code is in. */
export const RUNTIME: "deno" | "bun" | "node" = "Deno" in globalThis
  ? "deno"
  : "Bun" in globalThis
  ? "bun"
  : "node";

/** Node's `process`, which Deno and Bun have too. */
export function nodeProcess(): typeof process {
  return (globalThis as unknown as { process: typeof process }).process;
}

/** One of Node's modules, loaded when first needed. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return nodeProcess().getBuiltinModule(`node:${name}`) as unknown as Builtins[Name];
}

/** Whether this is allowed in full. Only Deno restricts, and it is asked without a prompt. */
export function isPermitted(descriptor: Deno.PermissionDescriptor): boolean {
  return RUNTIME !== "deno" || isGranted(descriptor);
}
