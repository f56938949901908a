import type { WalkBackend } from "../dir/backend.ts";
import type { LockBackend } from "../lock/backend.ts";
import type { Cmd } from "../process/command.ts";
import type { Job } from "../process/job.ts";
import type { AccountSource } from "../sys/accounts.ts";
import type { NetworkBackend } from "../sys/net.ts";
import type { ThreadedBackend } from "../sys/scheduler.ts";
import type { InputBackend } from "../text/input.ts";
import type { WatchBackend } from "../watch/backend.ts";
import type { ServerBackend } from "../yp/backend.ts";
import type { Output, Terminal } from "./output.ts";

/** What an entry file hands to the command line. */
export interface Host {
  backend(): NetworkBackend;
  /** The backend with its walker, which only the commands that walk load. */
  walkBackend(): Promise<WalkBackend>;
  /** The backend with threads, for `cp` and `rm`. */
  threadedBackend(): Promise<ThreadedBackend>;
  /** The backend with events about files, which only `watch` loads. */
  watchBackend(): Promise<WatchBackend>;
  /** The backend that can read standard input. */
  inputBackend(): Promise<InputBackend>;
  /** The backend with all that `ypserve` needs. */
  serverBackend(): Promise<ServerBackend>;
  /** The backend with kernel locks, which only `lock` loads. */
  readonly lockBackend?: () => Promise<LockBackend>;
  readonly terminal: Terminal;
  /** Loads the process layer. Its programs keep the descriptors we were given, and our nohup. */
  readonly loadCmd?: () => Promise<Cmd>;
  /** The users and groups that the system keeps outside /etc, where it has no getent. */
  readonly loadAccounts?: () => Promise<AccountSource>;
  /** Runs a program on our own streams, passes signals on, and gives its status as a shell does. */
  readonly runProgram?: (program: string, args: readonly string[]) => Promise<number>;
  /** Starts a program on our own streams with `cleanup`, or else without, and gives the reason. */
  readonly startProgram?: (
    argv: readonly string[],
    onNoCleanup: (reason: Error) => void,
  ) => Promise<Job>;
  /**
   * Resolves on the first SIGINT, SIGTERM or (without nohup) SIGHUP, in place of exiting. It gives
   * the status that a shell has for that signal.
   */
  readonly interrupted?: () => Promise<number>;
  /** Ends the process by the signal behind such a status. Only then does a shell's loop stop too. */
  readonly endBySignal?: (status: number) => Promise<void>;
  /** Commands that only this host can run, by name. */
  readonly commands?: Readonly<Record<string, () => Promise<{ command: Command }>>>;
}

/** What a command works with. */
export interface Context {
  readonly backend: NetworkBackend;
  readonly output: Output;
  readonly host: Host;
}

/** One of the `underfoot` commands. */
export interface Command {
  /** What `--help` prints. */
  readonly help: string;
  /** Returns the exit status; without one it is 1 if `output.fail` was called, else 0. */
  run(args: readonly string[], context: Context): number | void | Promise<number | void>;
}
