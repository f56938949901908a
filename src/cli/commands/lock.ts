import { dotLock } from "../../lock/dot-lock.ts";
import { LockBusyError } from "../../lock/errors.ts";
import { lockRegion } from "../../lock/region-lock.ts";
import type { ByteRange } from "../../lock/region-range.ts";
import { hasCode, SysError, UnsupportedError } from "../../sys/errors.ts";
import { parseArgs, type Parsed, UsageError } from "../args.ts";
import type { Command, Context } from "../context.ts";

// EX_TEMPFAIL of sysexits.h, and what a shell gives for a command it cannot run or find.
const BUSY = 75, NOT_RUNNABLE = 126, NOT_FOUND = 127;

const OPTIONS = {
  timeout: { takes: "value", short: "w" },
  nonblock: { takes: "flag", short: "n" },
  stale: { takes: "value" },
  shared: { takes: "flag", short: "s" },
  region: { takes: "value" },
} as const;

/** `underfoot lock` */
export const command: Command = {
  help: `Usage: underfoot lock [OPTIONS] FILE -- COMMAND [ARGUMENT...]

Runs COMMAND while holding the dot-lock FILE.lock or, with --shared or --region, a kernel lock
on FILE itself, which is made if it is missing. Signals are passed on to COMMAND.

  -w, --timeout S     give up after S seconds
  -n, --nonblock      give up at once
  --stale S           break a dot-lock not refreshed for S seconds (default 300); "off" breaks none
  -s, --shared        take a shared lock, on the whole file without --region
  --region START:LEN  lock LEN bytes from START; a LEN of 0 reaches to the end

The exit status is COMMAND's, or 128 + N if signal N ended it; ${BUSY} if the lock was not had in time;
${NOT_RUNNABLE} or ${NOT_FOUND} if COMMAND could not be run or found; 1 if it succeeded but the lock was lost.
`,

  async run(args: readonly string[], context: Context): Promise<number> {
    const { options, operands: [file, program, ...rest], beforeDashes } = parseArgs(args, OPTIONS);
    if (beforeDashes !== 1 || !program) throw new UsageError("expected FILE -- COMMAND");
    const { output, host: { runProgram } } = context;
    if (!runProgram) throw new UnsupportedError("running a command", "Use Deno, Bun or Node.");

    let lock: { release(): void };
    try {
      lock = await take(context, file, options);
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
      if (error instanceof SysError) status = hasCode(error, "ENOENT") ? NOT_FOUND : NOT_RUNNABLE;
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
  { backend, output }: Context,
  file: string,
  { timeout: wait, nonblock, stale, shared, region }: Parsed<typeof OPTIONS>["options"],
): Promise<{ release(): void }> {
  if (nonblock && wait !== undefined) {
    throw new UsageError("--nonblock and --timeout exclude each other");
  }
  const timeout = nonblock ? 0 : milliseconds("--timeout", wait);
  if (shared || region !== undefined) {
    if (stale !== undefined) throw new UsageError("--stale is for dot-locks, not for regions");
    const range = parseRegion(region ?? "0:0");
    return lockRegion(backend, file, { ...range, exclusive: !shared, create: true, timeout });
  }
  const staleAfter = stale === "off" ? false : milliseconds("--stale", stale);
  const lock = await dotLock(backend, file, { timeout, stale: staleAfter });
  lock.signal.addEventListener("abort", () => output.fail(lock.signal.reason));
  return lock;
}

function milliseconds(option: string, seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  if (/^(\d+\.?\d*|\.\d+)$/.test(seconds)) return Number(seconds) * 1000;
  throw new UsageError(`${option} needs a number of seconds, not '${seconds}'`);
}

function parseRegion(text: string): ByteRange {
  const [, start, length] = /^(\d+):(\d+)$/.exec(text) ?? [];
  if (start === undefined) throw new UsageError(`--region needs START:LEN in bytes, not '${text}'`);
  return { start: BigInt(start), length: BigInt(length) };
}
