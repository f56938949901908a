// Asks for a password without showing it. If standard input is not a terminal, its first line is
// the password, and nothing is asked.
//
//   deno run -A examples/password-prompt.ts

import process from "node:process";
import {
  flushTerminal,
  isTerminal,
  readSome,
  setTerminalSettings,
  writeAll,
} from "../facade/process.ts";

/** Reads a byte at a time, to leave what follows the line. Nothing if the input has ended. */
async function readLine(): Promise<string | undefined> {
  const bytes: number[] = [];
  for (;;) {
    const [byte] = await readSome(0, 1);
    if (byte === undefined && bytes.length === 0) return undefined;
    if (byte === undefined || byte === 0x0a) return new TextDecoder().decode(new Uint8Array(bytes));
    bytes.push(byte);
  }
}

async function askPassword(prompt: string): Promise<string | undefined> {
  if (!isTerminal(0)) return await readLine();
  // Ctrl-Z is off, since after `fg` the shell would leave echo on.
  using _saved = setTerminalSettings(0, { echo: false, echoNewline: true, suspendChar: null });
  // What was typed too early has been shown.
  flushTerminal(0, "input");
  await writeAll(2, prompt);
  return await readLine();
}

const password = await askPassword("Password: ");
if (password === undefined) {
  console.error("No password was given");
  process.exitCode = 1;
} else {
  console.log(`The password has ${[...password].length} characters`);
}
