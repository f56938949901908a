import type { LockBackend } from "../../lock/backend.ts";
import { dotLockPlan } from "../../lock/dot-lock.ts";
import { LockBusyError } from "../../lock/errors.ts";
import { fileLockPlan, regionLockPlan } from "../../lock/kernel-lock.ts";
import type { ByteRange } from "../../lock/types.ts";
import { acquire } from "../../lock/wait.ts";
import { SysError, UnsupportedError } from "../../sys/errors.ts";
import { parseArgs, type Parsed, parsePath, parseSeconds, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";
import { NOT_FOUND, NOT_RUNNABLE, statusOfFailedStart } from "../start-failure.ts";

// EX_TEMPFAIL of sysexits.h.
const BUSY = 75;

const OPTIONS = {
  timeout: { takes: "value", short: "w" },
  nonblock: { takes: "flag", short: "n" },
  stale: { takes: "value" },
  shared: { takes: "flag", short: "s" },
  flock: { takes: "flag" },
  region: { takes: "value" },
} as const;

/** `underfoot lock` */
export const command: Command = {
  help: `Usage: underfoot lock [OPTIONS] FILE -- COMMAND [ARGUMENT...]

Runs COMMAND while holding a lock. By default the lock is the file FILE.lock. With --flock,
--region or --shared it is a kernel lock on FILE itself, which is created if it is missing.

SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2 and SIGALRM are passed on to COMMAND, so
Ctrl-C reaches it twice. nohup carries over if the runtime keeps it. COMMAND does not inherit
the lock, and a lost lock is reported but does not stop it. Bun adds any .env file to its
environment.

  -w, --timeout S     give up after waiting S seconds
  -n, --nonblock      do not wait
  --stale S           break FILE.lock if it was not refreshed for S seconds and its holder is not
                      known to run (default 300); "off" never breaks it
  --flock             lock the whole file or directory, as flock(1) does
  --region START:LEN  take an fcntl lock on LEN bytes from START; LEN 0 means to the end
  -s, --shared        take a shared lock; without --flock or --region, it means --region 0:0

Exit status: that of COMMAND, or 128 + N if signal N ended it; ${BUSY} if the lock was busy;
${NOT_RUNNABLE} if COMMAND could not be run; ${NOT_FOUND} if it was not found; 2 for wrong usage; 1 if locking
failed, or COMMAND succeeded but the lock was lost.
`,

  async run(args: readonly string[], context: Context): Promise<number> {
    const { options, operands: [file, program, ...rest], beforeDashes } = parseArgs(args, OPTIONS);
    if (beforeDashes !== 1 || !program) throw new UsageError("expected FILE -- COMMAND");
    const { output, host: { runProgram, lockBackend } } = context;
    if (!runProgram || !lockBackend) {
      throw new UnsupportedError("running a command", "Use Deno, Bun or Node.");
    }

    let lock: { release(): void };
    try {
      lock = await take(await lockBackend(), context, parsePath(file), options);
    } catch (error) {
      if (!(error instanceof LockBusyError)) throw error;
      output.fail(error);
      return BUSY;
    }
    let status = 1;
    try {
      status = await runProgram(program, rest);
    } catch (error) {
      output.fail(error);
      if (error instanceof SysError) status = statusOfFailedStart(error);
    }
    try {
      lock.release();
    } catch (error) {
      if (!output.failed) output.fail(error);
      status ||= 1;
    }
    return status;
  },
};

async function take(
  backend: LockBackend,
  { output }: Context,
  file: string,
  { timeout: wait, nonblock, stale, shared, region, flock }: Parsed<typeof OPTIONS>["options"],
): Promise<{ release(): void }> {
  if (nonblock && wait !== undefined) {
    throw new UsageError("--nonblock cannot be used with --timeout");
  }
  const timeout = nonblock ? 0 : parseSeconds("--timeout", wait);
  if (shared || flock || region !== undefined) {
    if (stale !== undefined) {
      throw new UsageError("--stale cannot be used with --flock, --region or --shared");
    }
    if (flock && region !== undefined) throw new UsageError("--flock cannot be used with --region");
    const options = { ...parseRegion(region ?? "0:0"), exclusive: !shared, create: true, timeout };
    return acquire((flock ? fileLockPlan : regionLockPlan)(backend, file, options));
  }
  const staleAfter = stale === "off" ? false : parseSeconds("--stale", stale);
  const lock = await acquire(dotLockPlan(backend, file, { timeout, stale: staleAfter }));
  lock.signal.addEventListener("abort", () => output.fail(lock.signal.reason));
  return lock;
}

function parseRegion(text: string): ByteRange {
  const [, start, length] = /^(\d+):(\d+)$/.exec(text) ?? [];
  if (start === undefined) throw new UsageError(`--region needs START:LEN in bytes, not '${text}'`);
  return { start: BigInt(start), length: BigInt(length) };
}
