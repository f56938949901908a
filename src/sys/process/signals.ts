import { IS_MACOS } from "../platform.ts";

/**
 * A signal's name, such as `"SIGTERM"`. Real-time signals go by number: `"SIG32"` to `"SIG64"`. macOS
 * has SIGEMT and SIGINFO, and lacks those, SIGSTKFLT and SIGPWR.
 */
// deno-fmt-ignore
export type Signal =
  | "SIGHUP" | "SIGINT" | "SIGQUIT" | "SIGILL" | "SIGTRAP" | "SIGABRT" | "SIGBUS" | "SIGFPE"
  | "SIGKILL" | "SIGUSR1" | "SIGSEGV" | "SIGUSR2" | "SIGPIPE" | "SIGALRM" | "SIGTERM"
  | "SIGSTKFLT" | "SIGCHLD" | "SIGCONT" | "SIGSTOP" | "SIGTSTP" | "SIGTTIN" | "SIGTTOU" | "SIGURG"
  | "SIGXCPU" | "SIGXFSZ" | "SIGVTALRM" | "SIGPROF" | "SIGWINCH" | "SIGIO" | "SIGPWR" | "SIGSYS"
  | "SIGEMT" | "SIGINFO" | `SIG${number}`;

/** By number, from 1. */
// deno-fmt-ignore
const NAMES: readonly Signal[] = IS_MACOS ? [
  "SIGHUP", "SIGINT", "SIGQUIT", "SIGILL", "SIGTRAP", "SIGABRT", "SIGEMT", "SIGFPE", "SIGKILL",
  "SIGBUS", "SIGSEGV", "SIGSYS", "SIGPIPE", "SIGALRM", "SIGTERM", "SIGURG", "SIGSTOP", "SIGTSTP",
  "SIGCONT", "SIGCHLD", "SIGTTIN", "SIGTTOU", "SIGIO", "SIGXCPU", "SIGXFSZ", "SIGVTALRM", "SIGPROF",
  "SIGWINCH", "SIGINFO", "SIGUSR1", "SIGUSR2",
] : [
  "SIGHUP", "SIGINT", "SIGQUIT", "SIGILL", "SIGTRAP", "SIGABRT", "SIGBUS", "SIGFPE", "SIGKILL",
  "SIGUSR1", "SIGSEGV", "SIGUSR2", "SIGPIPE", "SIGALRM", "SIGTERM", "SIGSTKFLT", "SIGCHLD",
  "SIGCONT", "SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU", "SIGURG", "SIGXCPU", "SIGXFSZ",
  "SIGVTALRM", "SIGPROF", "SIGWINCH", "SIGIO", "SIGPWR", "SIGSYS",
];

/** The highest number of a signal. */
export const LAST_SIGNAL: number = IS_MACOS ? 31 : 64;

/** What a shell adds to a signal's number to make a status. */
export const KILLED_BY = 128;

/** The name of this system's signal `number`. */
export function signalName(number: number): Signal {
  return NAMES[number - 1] ?? `SIG${number}`;
}

/** This system's number for `signal`, and Linux's on Windows; a RangeError if it names none. */
export function signalNumber(signal: Signal): number {
  for (let number = 1; number <= LAST_SIGNAL; number++) {
    if (signalName(number) === signal) return number;
  }
  throw new RangeError(`A signal is a name such as "SIGTERM"; got ${JSON.stringify(signal)}`);
}
