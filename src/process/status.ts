import { decodeName, encodeName } from "../sys/names.ts";
import type { Signal } from "../sys/process/signals.ts";
import type { CpuTime } from "../sys/process/spawn.ts";

/** What became of one program of a pipeline. */
export interface StageStatus {
  /** The program and its arguments. */
  readonly argv: readonly string[];
  /** Its process id. */
  readonly pid: number;
  /** Its exit code, or null if a signal ended or stopped it. On Windows: 32 bits, unsigned. */
  readonly code: number | null;
  /** The signal that ended or stopped it, or null. On Windows too, a closed pipe gives SIGPIPE. */
  readonly signal: Signal | null;
  /** Its processor time, with that of the children it waited for. Needs `processControl`. */
  readonly cpu: CpuTime | undefined;
}

/** What became of a command. */
export interface JobStatus {
  /** No stage failed, and there was no timeout. */
  readonly ok: boolean;
  /**
   * The status of the last stage that failed, as a shell gives it (128 + N for signal N), or 0.
   * A stage that dies of SIGPIPE has not failed, unless it is the last.
   */
  readonly status: number;
  /** One for each program, in order. */
  readonly stages: readonly StageStatus[];
  /** It was ended because of its `timeout`. */
  readonly timedOut: boolean;
  /** It has not ended, but is stopped. Only after a `wait` or `poll` with `stop`. */
  readonly stopped: boolean;
}

/** What `run` returns. */
export interface RunResult extends JobStatus {
  /** What the command wrote to each descriptor that was redirected to `"pipe"`. */
  readonly output: Readonly<Record<number, Uint8Array>>;
}

/** What `capture` returns. Bytes that are not UTF-8 are as in `decodeName`. */
export interface CaptureResult extends JobStatus {
  /** Its standard output, with the last newline. */
  readonly stdout: string;
  /** Its standard error, likewise. */
  readonly stderr: string;
}

/** The most characters of a command, and of its standard error, to put in a message. */
const MAX_QUOTE_LENGTH = 500;

/** A command failed or timed out. */
export class ProcessError extends Error {
  /** Always `"ProcessError"`. */
  override readonly name: string = "ProcessError";
  /** As in `JobStatus`. */
  readonly status: number;
  /** Each stage's exit code or signal. */
  readonly stages: readonly StageStatus[];
  /** It was ended because of its `timeout`. */
  readonly timedOut: boolean;
  /** The working directory of the stage that failed, unless that could not be known. */
  readonly cwd: string | undefined;
  /** What had been captured, by descriptor. */
  readonly output: Readonly<Record<number, Uint8Array>>;

  /**
   * The message names the stages that failed, and the directory if the command had set one. It ends
   * with the end of standard error, if that was captured.
   */
  constructor(result: RunResult, directory?: { readonly cwd?: string; readonly isSet: boolean }) {
    super(describe(result, directory?.isSet ? directory.cwd : undefined));
    this.cwd = directory?.cwd;
    this.status = result.status;
    this.stages = result.stages;
    this.timedOut = result.timedOut;
    // Not enumerable, so that an uncaught error does not print megabytes.
    this.output = result.output;
    Object.defineProperty(this, "output", { enumerable: false });
  }
}

/** `argv` as it could be typed into bash. Control characters are escaped. */
export function quoteCommand(argv: readonly string[]): string {
  return argv.map((word: string, index: number): string => {
    if (/^[\w@%+=:,./-]+$/.test(word) && (index > 0 || !word.includes("="))) return word;
    if (!/[\p{Cc}\p{Cs}]/u.test(word)) return `'${word.replaceAll("'", "'\\''")}'`;
    return `$'${escapeControls(word.replace(/[\\']/g, "\\$&"), /[\p{Cc}\p{Cs}]/gu)}'`;
  }).join(" ");
}

/** Whether the stage at `index` of `all` makes its job fail. */
export function hasFailed(stage: StageStatus, index: number, all: readonly unknown[]): boolean {
  return stage.code !== 0 && (stage.signal !== "SIGPIPE" || index === all.length - 1);
}

function describe({ stages, timedOut, output }: RunResult, cwd: string | undefined): string {
  const shorten = (text: string): string =>
    text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}...` : text;
  const quote = ({ argv }: StageStatus): string => shorten(quoteCommand(argv));
  const failures = timedOut
    ? `${stages.map(quote).join(" | ")} timed out`
    : stages.filter(hasFailed).map((stage): string => {
      const how = stage.signal
        ? `was killed by ${stage.signal}`
        : `exited with status ${stage.code}`;
      return `${quote(stage)} ${how}`;
    }).join("; ");
  const summary = cwd === undefined ? failures : `${failures} in ${quoteCommand([cwd])}`;
  const errors = output[2] && endOf(output[2]);
  return errors ? `${summary}\n${escapeControls(errors, /(?![\n\t])[\p{Cc}\p{Cs}]/gu)}` : summary;
}

/** The last characters of `bytes`. A cut is marked, and is never inside a character. */
function endOf(bytes: Uint8Array): string {
  const text = decodeName(bytes.subarray(-8 * MAX_QUOTE_LENGTH)).replaceAll("\r\n", "\n").trimEnd();
  const end = [...text].slice(-MAX_QUOTE_LENGTH).join("");
  return end === text ? end : `...${end}`;
}

function escapeControls(text: string, controls: RegExp): string {
  return text.replace(controls, (character: string): string => {
    const hex = (byte: number): string => `\\x${byte.toString(16).padStart(2, "0")}`;
    return Array.from(encodeName(character), hex).join("");
  });
}
