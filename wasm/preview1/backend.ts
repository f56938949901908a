import type { Capabilities, FileBackend } from "../../src/sys/backend.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { asyncFilesOf } from "./async-files.ts";
import { DenoFiles } from "./deno-files.ts";
import { Preview1Files } from "./files.ts";
import type { Host } from "./guest.ts";
import { NodeFiles } from "./node-files.ts";
import { RestrictedNodeFiles } from "./node-permissions.ts";
import { RuntimeHost } from "./runtime-host.ts";
import type { Runtime } from "./runtime.ts";
import { onWindows } from "./windows-files.ts";

/** The fallback on our own host, with the whole file system in view. */
export function wasiBackend(runtime: Runtime, reason: string): FileBackend {
  const own = filesOf(runtime), host = new RuntimeHost(own, [{ name: ".", path: "" }]);
  const capabilities = {
    ...capabilitiesOf(runtime, host, reason),
    absoluteLinks: true,
    processes: true,
  };
  const files = new Preview1Files(host, own);
  return { files, asyncFiles: asyncFilesOf(runtime, files), capabilities };
}

/** The runtime's file API. */
export function filesOf(runtime: Runtime): NodeFiles {
  const isRestricted = runtime.name === "node" && runtime.nodeProcess().permission !== undefined;
  const Base = runtime.name === "deno" ? DenoFiles : isRestricted ? RestrictedNodeFiles : NodeFiles;
  return new (IS_WINDOWS ? onWindows(Base) : Base)(runtime);
}

/** The capabilities that follow from the runtime and the host alone. */
export function capabilitiesOf(
  runtime: Runtime,
  host: Host,
  reason: string,
): Omit<Capabilities, "absoluteLinks" | "processes"> {
  const isOwn = host instanceof RuntimeHost;
  return {
    backend: "wasi",
    reason,
    regionLocks: false,
    rawNames: host.rawNames,
    ownership: isOwn && !IS_WINDOWS,
    exactTimes: isOwn && runtime.name !== "deno",
    setsExactTimes: false,
    xattrs: false,
    specialFiles: false,
    fileSystemInfo: isOwn,
    socketFiles: isOwn && !IS_WINDOWS,
    threads: false,
    longPaths: isOwn && host.files.descriptorPrefix !== undefined,
    processControl: false,
  };
}
