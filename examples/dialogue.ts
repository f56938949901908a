// Answers a program that wants a terminal, as expect(1) does. Each question is waited for, and its
// answer typed. It prints what the terminal showed, and exits with the program's status.
//
//   deno run -A examples/dialogue.ts 'Name? ' Ada -- sh -c 'printf "Name? "; read n; echo "Hi $n"'

import process from "node:process";
import { cmd, writeAll } from "../facade/process.ts";

const args = process.argv.slice(2), split = args.indexOf("--");
if (split < 0 || split % 2 === 1 || split === args.length - 1) {
  console.error("Usage: dialogue.ts [QUESTION ANSWER]... -- PROGRAM [ARGUMENT]...");
  process.exit(2);
}

// The timeout ends the program, and so the wait for a question that never comes.
await using job = cmd(args.slice(split + 1)).with({ timeout: 30_000 }).spawn({ pty: true });
const screen = job.pty.readable.getReader(), keyboard = job.pty.writable.getWriter();
const decoder = new TextDecoder();
let unmatched = "";

/** Shows the next piece of output. False at its end. */
async function readMore(): Promise<boolean> {
  const { done, value } = await screen.read();
  if (done) return false;
  await writeAll(1, value);
  unmatched += decoder.decode(value, { stream: true });
  return true;
}

/** Waits for `text`, which may come in pieces. */
async function expect(text: string): Promise<void> {
  while (!unmatched.includes(text)) {
    if (!await readMore()) throw new Error(`The program ended before it asked "${text}"`);
  }
  unmatched = unmatched.slice(unmatched.indexOf(text) + text.length);
}

for (let at = 0; at < split; at += 2) {
  await expect(args[at]);
  await keyboard.write(`${args[at + 1]}\r`);
}
while (await readMore()) unmatched = "";
process.exitCode = (await job.wait()).status;
