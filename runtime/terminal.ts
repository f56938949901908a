import type { Terminal } from "../src/cli/output.ts";
import type { Backend } from "../src/sys/backend.ts";
import { SysError } from "../src/sys/errors.ts";
import { CWD } from "../src/sys/files.ts";
import { decodeName } from "../src/sys/names.ts";
import { systemPath } from "../src/sys/path.ts";
import { IS_WINDOWS } from "../src/sys/platform.ts";
import { readFile } from "../src/sys/read-file.ts";
import { clock } from "./clock.ts";
import { builtin, nodeProcess, RUNTIME } from "./host.ts";

const onDeno = RUNTIME === "deno";
const MAX_COMMAND_LINE = 2 ** 24;

/** The standard streams of Deno, Bun and Node. */
export const terminal: Terminal = {
  write(stream: 1 | 2, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) done += writeSome(stream, bytes.subarray(done));
  },

  isTerminal: (stream: 1 | 2): boolean =>
    onDeno ? denoStream(stream).isTerminal() : builtin("tty").isatty(stream),

  columns(): number | undefined {
    try {
      return (onDeno ? Deno.consoleSize() : nodeProcess().stderr).columns || undefined;
    } catch {
      // No stream is a terminal.
      return undefined;
    }
  },
};

/** The command's arguments. The runtimes turn invalid UTF-8 into U+FFFD; /proc has the bytes. */
export function commandArguments(backend: () => Backend): string[] {
  const given = onDeno ? Deno.args : nodeProcess().argv.slice(2);
  if (!given.some((argument: string) => argument.includes("\ufffd"))) return given;
  try {
    const line = readFile(backend().files, CWD, systemPath("/proc/self/cmdline"), MAX_COMMAND_LINE);
    return decodeName(line).split("\0").slice(-given.length - 1, -1);
  } catch {
    return given;
  }
}

/** Sets the status the process will exit with. */
export function setExitStatus(status: number): void {
  if (onDeno) Deno.exitCode = status;
  else nodeProcess().exitCode = status;
}

function denoStream(stream: 1 | 2): typeof Deno.stdout {
  return stream === 1 ? Deno.stdout : Deno.stderr;
}

function writeSome(stream: 1 | 2, bytes: Uint8Array): number {
  try {
    if (IS_WINDOWS && RUNTIME === "node" && terminal.isTerminal(stream)) {
      // The console would read bytes in its old code page. Node's streams give it UTF-16.
      nodeProcess()[stream === 1 ? "stdout" : "stderr"].write(bytes.slice());
      return bytes.length;
    }
    return onDeno ? denoStream(stream).writeSync(bytes) : builtin("fs").writeSync(stream, bytes);
  } catch (error) {
    const { code, name } = error as { code?: string; name: string };
    // Older versions of Node on Windows say EOF for a closed pipe.
    if (code === "EOF" || name === "BrokenPipe") throw new SysError("EPIPE", "write");
    // Another program left the pipe non-blocking, and it is full.
    if (code !== "EAGAIN" && name !== "WouldBlock") throw new SysError(code ?? "EIO", "write");
    clock.sleepSync(1);
    return 0;
  }
}
