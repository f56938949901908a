import { cmd } from "../../../facade/process.ts";
import { sleep } from "../../../src/sys/clock.ts";
import { CWD } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import { readFile } from "../../../src/sys/read-file.ts";
import { clock, files } from "../../support/env.ts";
import { collect } from "../../support/failure.ts";
import { IS_MACOS, IS_WINDOWS } from "../../support/test.ts";

export const contents = (path: string) => decodeName(readFile(files, CWD, path, 2 ** 26));

/** Each way to run a command, under the async form's name. */
export const FORMS = {
  async: {
    run: (command, options?) => command.run(options),
    capture: (command, options?) => command.capture(options),
    text: (command, options?) => command.text(options),
    bytes: (command, options?) => command.bytes(options),
    lines: (command, options?) => command.lines(options),
  },
  sync: {
    run: (command, options?) => command.runSync(options),
    capture: (command, options?) => command.captureSync(options),
    text: (command, options?) => command.textSync(options),
    bytes: (command, options?) => command.bytesSync(options),
    lines: (command, options?) => command.linesSync(options),
  },
};

export const textOf = async (stream) => (await collect(stream)).map(decodeName).join("");

/** Reads from `stream` until it has given `text`, and returns all that was read. */
export async function readUntil(stream, text: string) {
  const reader = stream.getReader();
  let seen = "";
  while (!seen.includes(text)) {
    const { value, done } = await reader.read();
    if (done) throw new Error(`It ended without ${JSON.stringify(text)}: ${JSON.stringify(seen)}`);
    seen += decodeName(value);
  }
  reader.releaseLock();
  return seen;
}

/** False for a zombie too: an orphan stays one until init gets to it. */
export function isRunning(pid) {
  try {
    if (IS_WINDOWS) return globalThis.process.kill(Number(pid), 0);
    if (IS_MACOS) return /^\s*[^\sZ]/.test(cmd("ps", "-o", "stat=", "-p", Number(pid)).textSync());
    return !/\) [ZX] /.test(contents(`/proc/${Number(pid)}/stat`));
  } catch {
    return false;
  }
}

export async function until(condition: () => unknown) {
  for (const start = clock.monotonic(); !condition(); await sleep(clock, 5)) {
    if (clock.monotonic() - start > 60_000) throw new Error(`Waited in vain for ${condition}`);
  }
}
