import { sleep } from "../../src/sys/clock.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { clock } from "../clock.ts";
import { builtin, RUNTIME } from "../host.ts";
import { terminal } from "../terminal.ts";

/**
 * Writes to our standard error, or drops the bytes if that fails. It does not block, or a script
 * could fill the pipe of a slow reader and so hold up its own timeout.
 */
export async function writeErrors(bytes: Uint8Array): Promise<void> {
  if (terminal.isTerminal(2)) return ifPossible(() => terminal.write(2, bytes));
  while (bytes.length > 0) {
    try {
      bytes = bytes.subarray(await writeSome(bytes));
    } catch (error) {
      const { code, name } = error as { code?: string; name: string };
      if (code !== "EAGAIN" && name !== "WouldBlock") return;
      await sleep(clock, 1);
    }
  }
}

function writeSome(bytes: Uint8Array): Promise<number> {
  // Deno's node:fs would block.
  if (RUNTIME === "deno") return Deno.stderr.write(bytes);
  return new Promise((resolve, reject) => {
    builtin("fs").write(2, bytes, (error, count) => error ? reject(error) : resolve(count));
  });
}
