// What `sandbox()` and the component tell each other. Its settings come in a variable. Notices go
// back on standard error, each as NUL, the run's id, a sign, some text, and NUL.

/** The variable that holds a `Launch` as JSON. */
export const LAUNCH_VARIABLE = "UNDERFOOT_LAUNCH";
/** The variable that holds wasmtime's pid and start time, with a space between. */
export const PROCESS_VARIABLE = "UNDERFOOT_PROCESS";

/** The settings of one run. */
export interface Launch {
  /** Random. */
  readonly id: string;
  /** The script's variables. Any user could read them on wasmtime's command line. */
  readonly env: Readonly<Record<string, string>>;
  /** Both outputs lead to one file. Using only standard output then keeps their order. */
  readonly joinsOutput: boolean;
  /** Standard error is a pipe to the launcher, which passes it on to a terminal. */
  readonly errorsOnTerminal: boolean;
  /** What gives the pid its meaning in a lock file. */
  readonly machine?: { host?: string; boot?: string; namespaces?: string };
}

/** The signs of notices. The text of those about locks is a path from a given directory. */
export const NOTICES = {
  /** The directories are read-only, and wasmtime is next. */
  protected: "!",
  /** The script is about to try for this lock. */
  taking: "+",
  /** That try has failed, or its lock was released. */
  done: "-",
  /** It found this lock held, and cannot tell whether the holder runs. */
  busy: "?",
} as const;
