// What cmd.exe is given, as a program of its own and as the one that runs .bat and .cmd files. It
// reads its command line as a script, by other rules than those that the runtimes quote for.

import { SysError, UnsupportedError } from "../errors.ts";

/**
 * Quotes do not stop `%NAME%`, nor `!NAME!` once a script has turned that on. A quote ends the
 * quoting, and a line break the command. Each known escape is undone if the script passes it on.
 */
const UNSAFE = /["%!]|(?!\t)\p{Cc}/u;
/** What needs no quotes, which a script would see. cmd.exe also splits at `,`, `;` and `=`. */
const PLAIN = /^[\w#$*+\-./:?@\\]+$/;
const SWITCH = /^\/([adqsuxy?]|[eftv]:\w+)$/i, RUNS_THE_REST = /^\/[ckr]$/i;
/** cmd.exe takes 8,191 characters, with its own path and switches. */
const MAX_LENGTH = 8000;

/** Whether Windows would hand the file to cmd.exe. */
export function isBatchFile(path: string): boolean {
  return /\.(bat|cmd)[. ]*$/i.test(path);
}

/** Whether `word` can go through cmd.exe as text. */
export function isSafeWord(word: string): boolean {
  return !UNSAFE.test(word);
}

/** The arguments with which cmd.exe runs a batch file. They must not be quoted again. */
export function batchArguments(nativePath: string, args: readonly string[]): string[] {
  // It reads a script's path a second time, without the quotes.
  if (nativePath.includes("^")) refuse(nativePath, "^");
  return ["/v:off", ...running("/c", [nativePath, ...args].map(quoteWord).join(" "))];
}

/**
 * `args` for cmd.exe itself, not to be quoted again. One argument after /c is a script, as after
 * `sh -c`. Several are a command and its arguments, and each stays text.
 */
export function cmdExeArguments(args: readonly string[]): string[] {
  const at = args.findIndex((arg: string): boolean => !SWITCH.test(arg));
  if (at < 0) return [...args];
  const [flag, ...words] = args.slice(at);
  if (!RUNS_THE_REST.test(flag)) {
    throw new UnsupportedError(
      `${JSON.stringify(flag)} as a switch of cmd.exe`,
      'Pass "/c" and the script as two arguments.',
    );
  }
  const script = words.length === 1 ? words[0] : words.map(quoteWord).join(" ");
  if (/[\r\n]/.test(script)) refuse(script, "\n");
  return [...args.slice(0, at), ...running(flag, script)];
}

/** /d leaves out the registry's AutoRun commands, and /s takes off just the outer quotes. */
function running(flag: string, script: string): string[] {
  if (script.length <= MAX_LENGTH) return ["/d", "/s", flag, `"${script}"`];
  throw new SysError("E2BIG", "execve", "cmd.exe", `Its command is over ${MAX_LENGTH} characters`);
}

/** A backslash at the end is doubled, or the script's program would take `\"` for a quote. */
function quoteWord(word: string): string {
  if (!isSafeWord(word)) refuse(word, UNSAFE.exec(word)![0]);
  return PLAIN.test(word) && !word.endsWith("\\") ? word : `"${word.replace(/\\+$/, "$&$&")}"`;
}

function refuse(word: string, character: string): never {
  throw new UnsupportedError(
    `passing ${JSON.stringify(word)} through cmd.exe, which acts on ${JSON.stringify(character)}`,
    "Run an .exe file in place of the script, or put the text in a variable or a file.",
  );
}
