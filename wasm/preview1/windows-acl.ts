// No runtime can read an ACL on Windows, so icacls does.

import { baseName, dirName, joinPath, toNativePath, toPath } from "../../src/sys/path.ts";
import { fullPath } from "../../src/sys/real-path.ts";
import type { Runtime } from "./runtime.ts";

/** The entries of a file's ACL, as text to compare. Nothing if they cannot be read. */
export function aclOf(runtime: Runtime, file: string): string | undefined {
  const windows = runtime.process.env("SystemRoot") ?? "C:/Windows";
  const program = toNativePath(joinPath(toPath(windows), "System32/icacls.exe"));
  if (!runtime.isPermitted({ name: "run", command: program })) return undefined;
  // A short name keeps the start of the output, which repeats it, mostly free of the code page.
  const cwd = toNativePath(dirName(fullPath(runtime.process, file))), name = `.\\${baseName(file)}`;
  try {
    const output = outputOf(runtime, program, name, cwd);
    return output &&
      new TextDecoder("latin1").decode(output).slice(name.length).replace(/^ +/gm, "");
  } catch {
    // No program can be started.
    return undefined;
  }
}

function outputOf(
  runtime: Runtime,
  program: string,
  arg: string,
  cwd: string,
): Uint8Array | undefined {
  if (runtime.name === "deno") {
    const { success, stdout } = new Deno.Command(program, { args: [arg], cwd }).outputSync();
    return success ? stdout : undefined;
  }
  const { spawnSync } = runtime.nodeProcess().getBuiltinModule("node:child_process");
  const { status, stdout } = spawnSync(program, [arg], { cwd, windowsHide: true });
  return status === 0 ? stdout : undefined;
}
