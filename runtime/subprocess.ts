import { SysError } from "../src/sys/errors.ts";
import { hasEscapedBytes } from "../src/sys/names.ts";
import { builtin, RUNTIME } from "./host.ts";
import { catchSignals, ignoresHangups, type Signal } from "./signals.ts";

const KILLED_BY = 128;

interface Child {
  readonly exited: Promise<number>;
  kill(signal: Signal): void;
}

interface BunSpawn {
  spawn(argv: string[], options: { stdio: "inherit"[] }): Child;
}

// Each runtime's own way. In node:child_process, Deno reports a program that caught a signal as
// killed by it, and Bun loses the environment's bytes that are not UTF-8.
const START = { deno: startOnDeno, bun: startOnBun, node: startOnNode };

/**
 * Runs a program on our own streams, passes signals on to it, and gives its status as a shell does:
 * 128 and the number if a signal ended it. A program that cannot be started is a `SysError`.
 * Those signals stay caught, so that a late one cannot keep the caller from cleaning up and exiting.
 */
export async function runProgram(program: string, args: readonly string[]): Promise<number> {
  const nohup = ignoresHangups();
  let child: Child | undefined;
  catchSignals((signal: Signal): void => {
    try {
      child?.kill(signal);
    } catch {
      // It has ended, or has become another user's.
    }
  });
  try {
    const argv = [program, ...args];
    child = START[RUNTIME](nohup || argv.some(hasEscapedBytes) ? throughShell(argv, nohup) : argv);
    return await child.exited;
  } catch (error) {
    const { code } = error as { code?: unknown };
    if (typeof code !== "string" || !/^E[A-Z0-9]+$/.test(code)) throw error;
    throw new SysError(code, "execvp", program);
  }
}

/** A shell can do what the runtimes cannot: pass bytes that are not UTF-8, and an ignored signal. */
function throughShell(argv: string[], nohup: boolean): string[] {
  const words = argv.map((word: string): string =>
    `'${word.replaceAll("'", "'\\''")}'`.replace(/[\udc80-\udcff]+/gu, (run: string): string => {
      const bytes = Array.from(run, (byte) => `\\${(byte.charCodeAt(0) & 0xff).toString(8)}`);
      return `'"$(printf '${bytes.join("")}')"'`;
    })
  );
  const shell = ["/bin/sh", "-c"], exec = `${nohup ? "trap '' HUP; " : ""}exec`;
  // Where they can, the words stay apart: one argument may be only 128 KiB long.
  if (!argv.some(hasEscapedBytes)) return [...shell, `${exec} "$@"`, "sh", ...argv];
  return [...shell, `${exec} ${words.join(" ")}`];
}

function startOnDeno([program, ...args]: string[]): Child {
  const streams = { stdin: "inherit", stdout: "inherit", stderr: "inherit" } as const;
  const child = new Deno.Command(program, { args, ...streams }).spawn();
  return {
    exited: child.status.then(({ code }: Deno.CommandStatus): number => code),
    kill: (signal: Signal): void => child.kill(signal),
  };
}

function startOnBun(argv: string[]): Child {
  const { Bun } = globalThis as unknown as { Bun: BunSpawn };
  return Bun.spawn(argv, { stdio: ["inherit", "inherit", "inherit"] });
}

function startOnNode([program, ...args]: string[]): Child {
  const child = builtin("child_process").spawn(program, args, { stdio: "inherit" });
  const exited = new Promise((resolve: (status: number) => void, reject): void => {
    // With a pid, it is only a signal that could not be sent, and the program still runs.
    child.on("error", (error: Error) => child.pid === undefined && reject(error));
    child.on("exit", (code: number | null, signal: NodeJS.Signals | null): void => {
      resolve(signal ? KILLED_BY + builtin("os").constants.signals[signal] : code ?? 1);
    });
  });
  return { exited, kill: (signal: Signal): void => void child.kill(signal) };
}
