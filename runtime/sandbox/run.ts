// One run of a precompiled component: starts wasmtime, carries its output, and tells why it ended.

import type { LockBackend } from "../../src/lock/backend.ts";
import type { Cmd } from "../../src/process/command.ts";
import type { Job } from "../../src/process/job.ts";
import type { JobStatus } from "../../src/process/status.ts";
import { concat } from "../../src/sys/bytes.ts";
import { ifPossible } from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";
import { decodeName } from "../../src/sys/names.ts";
import { NOTICES } from "../../wasm/component/launch.ts";
import { spawnWithCleanup } from "../process/spawn-with-cleanup.ts";
import { ErrorStream } from "./error-stream.ts";
import { LockKeeper } from "./lock-keeper.ts";
import { cannotProtect } from "./read-only.ts";
import type { Grant, Settings } from "./settings.ts";
import { type Program, startCommand } from "./start.ts";
import type { SandboxResult } from "./types.ts";
import { causeOf, reportMarks } from "./wasmtime.ts";
import { writeErrors } from "./write-errors.ts";

const STATUSES = { timeout: 124, build: 125, crash: 134, memory: 137, output: 141 } as const;

/** A result without its output. */
export type Ending = Pick<SandboxResult, "status" | "reason" | "message">;

/** The ending for a reason that has a status of its own. */
export function failure(reason: keyof typeof STATUSES, message: string): Ending {
  return { status: STATUSES[reason], reason, message };
}

/** Runs `program` to its end. */
export async function run(
  backend: LockBackend,
  cmd: Cmd,
  program: Program,
  settings: Settings,
): Promise<SandboxResult> {
  const { grants, capture, maxBytes, signal, timeout } = settings, { clock, files } = backend;
  const id = crypto.randomUUID(), marks = reportMarks(program.compiled);
  let hasTimedOut = false;
  const job = spawnWithCleanup(
    startCommand(backend, cmd, program, settings, id)
      .with({ killAfter: 0, signal })
      .redirect({ 0: settings.stdin, 1: capture ? "pipe" : "inherit", 2: "pipe" }),
  );

  const kept: Record<1 | 2, Uint8Array[]> = { 1: [], 2: [] }, sizes = { 1: 0, 2: 0 };
  let isProtected = !grants.some(({ readOnly }: Grant) => readOnly), refusal = "";
  let passedOn: Promise<void> | undefined;
  const output = (fd: 1 | 2, bytes: Uint8Array): void => {
    if (fd === 2 && !isProtected) refusal += decodeName(bytes);
    else if (!capture) passedOn = Promise.resolve(passedOn).then(() => writeErrors(bytes));
    else {
      if (sizes[fd] < maxBytes) kept[fd].push(bytes.slice(0, maxBytes - sizes[fd]));
      if ((sizes[fd] += bytes.length) > maxBytes) job.kill("SIGKILL");
    }
  };
  const locks = new LockKeeper(backend, grants);
  const errors = new ErrorStream(id, marks, {
    output: (bytes: Uint8Array): void => output(2, bytes),
    notice(sign: string, text: string): void {
      if (sign === NOTICES.protected) isProtected = true;
      else locks.notice(sign, text);
    },
  });
  const waiting = job.wait();
  const reading = Promise.all([
    readAll(job, 2, (chunk: Uint8Array) => (errors.push(chunk), passedOn)),
    capture && readAll(job, 1, (chunk: Uint8Array) => output(1, chunk)),
  ]);
  // wasmtime's own timeout cannot end a call that blocks, and makes file calls three times as slow.
  const cancel = clock.setTimer(() => (hasTimedOut = true, job.kill("SIGKILL")), timeout, false);
  await Promise.allSettled([waiting, reading]);
  cancel();
  // Only the end of its pipe proves that wasmtime is gone, if what we started was a wrapper.
  await reading;
  errors.end();
  locks.end(id);
  await passedOn;

  const status = await waiting;
  signal?.throwIfAborted();
  if (!isProtected && !status.stages[0].signal) {
    throw cannotProtect(refusal.split("\n")[0] || "it stayed writable");
  }
  if (errors.report.startsWith(marks[0])) {
    ifPossible(() => files.unlink(CWD, program.compiled));
    throw new Error(`wasmtime cannot load its cached code; try again: ${causeOf(errors.report)}`);
  }
  const ending = Math.max(sizes[1], sizes[2]) > maxBytes
    ? failure("output", `the script wrote more than ${maxBytes} bytes`)
    : endingOf(status, errors.report, hasTimedOut, settings);
  return { ...ending, stdout: decodeName(concat(kept[1])), stderr: decodeName(concat(kept[2])) };
}

function endingOf(
  job: JobStatus,
  report: string,
  hasTimedOut: boolean,
  settings: Settings,
): Ending {
  const { status, stages: [{ signal }] } = job, { timeout, memory } = settings;
  const cause = causeOf(report);
  if (hasTimedOut && signal === "SIGKILL") {
    return failure("timeout", `the script ran longer than ${timeout} ms`);
  }
  if (signal) return { status, reason: "signal", message: `wasmtime was ended by ${signal}` };
  if (report === "") return { status, reason: "exit", message: "" };
  return memory < Infinity && cause.includes("growing memory")
    ? failure("memory", `the script needed more than ${memory} bytes of memory`)
    : failure("crash", `the script crashed: ${cause}`);
}

async function readAll(job: Job, fd: 1 | 2, take: (chunk: Uint8Array) => unknown): Promise<void> {
  try {
    const reader = job.readable(fd).getReader();
    for (let next; !(next = await reader.read()).done;) await take(next.value);
  } catch (error) {
    await job[Symbol.asyncDispose]();
    throw error;
  }
}
