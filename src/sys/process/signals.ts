/** A signal's name, such as `"SIGTERM"`. Real-time signals go by number: `"SIG32"` to `"SIG64"`. */
// deno-fmt-ignore
export type Signal =
  | "SIGHUP" | "SIGINT" | "SIGQUIT" | "SIGILL" | "SIGTRAP" | "SIGABRT" | "SIGBUS" | "SIGFPE"
  | "SIGKILL" | "SIGUSR1" | "SIGSEGV" | "SIGUSR2" | "SIGPIPE" | "SIGALRM" | "SIGTERM"
  | "SIGSTKFLT" | "SIGCHLD" | "SIGCONT" | "SIGSTOP" | "SIGTSTP" | "SIGTTIN" | "SIGTTOU" | "SIGURG"
  | "SIGXCPU" | "SIGXFSZ" | "SIGVTALRM" | "SIGPROF" | "SIGWINCH" | "SIGIO" | "SIGPWR" | "SIGSYS"
  | `SIG${number}`;

/** By number, from 1. */
// deno-fmt-ignore
const NAMES: readonly Signal[] = [
  "SIGHUP", "SIGINT", "SIGQUIT", "SIGILL", "SIGTRAP", "SIGABRT", "SIGBUS", "SIGFPE", "SIGKILL",
  "SIGUSR1", "SIGSEGV", "SIGUSR2", "SIGPIPE", "SIGALRM", "SIGTERM", "SIGSTKFLT", "SIGCHLD",
  "SIGCONT", "SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU", "SIGURG", "SIGXCPU", "SIGXFSZ",
  "SIGVTALRM", "SIGPROF", "SIGWINCH", "SIGIO", "SIGPWR", "SIGSYS",
];

/** The highest number of a signal. */
export const LAST_SIGNAL = 64;

/** What a shell adds to a signal's number to make a status. */
export const KILLED_BY = 128;

/** The name of Linux's signal `number`. */
export function signalName(number: number): Signal {
  return NAMES[number - 1] ?? `SIG${number}`;
}

/** Linux's number for `signal`; a RangeError if it names none. */
export function signalNumber(signal: Signal): number {
  for (let number = 1; number <= LAST_SIGNAL; number++) {
    if (signalName(number) === signal) return number;
  }
  throw new RangeError(`A signal is a name such as "SIGTERM"; got ${JSON.stringify(signal)}`);
}
