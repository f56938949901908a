// What a Worker of the pool imports with its first task. No program loads this file: it is bundled
// into worker-source.ts. It checks no permissions, since dispatcher.ts has done that.

import { linuxBackend } from "../../ffi/linux/backend.ts";
import type { Libc } from "../../ffi/linux/libc.ts";
import { IS_LAST, MESSAGE_BYTES, type TaskRunner } from "../../ffi/linux/pool/shared.ts";
import { TREE_TASKS } from "../../src/copy/tasks.ts";
import { FILE_TASKS } from "../../src/files/file-tasks.ts";
import type { Backend, ConfinementData } from "../../src/sys/backend.ts";
import { confine } from "../../src/sys/confined.ts";
import { outcomeOf } from "../../src/sys/scheduler.ts";
import { type Call, MAX_CHUNK, type Task } from "../../src/sys/steps.ts";
import { clock } from "../clock.ts";
import { linuxProcess } from "../process.ts";
import { decode, encode, PART_BYTES, PART_START } from "./messages.ts";

const TASKS = new Map([...FILE_TASKS, ...TREE_TASKS].map((task: Task) => [task.name, task]));

/** Runs calls on the backend over `libc`. */
export function taskRunner(libc: Libc): TaskRunner {
  const process = linuxProcess(libc);
  const backend: Backend = { ...linuxBackend(libc, "bun-ffi", ""), clock, process };
  const words = new Int32Array(MESSAGE_BYTES / 4), chunk = new Uint8Array(MAX_CHUNK);
  const part = new Uint8Array(words.buffer, PART_START, MESSAGE_BYTES - 2 * PART_START);
  return function* (ticket: number, request: Uint8Array) {
    const [name, args, root] = decode(request) as [string, unknown[], ConfinementData?];
    // For a read, only the length of the buffer was sent, and the bytes go back.
    if (name === "read") args[1] = chunk.subarray(0, args[1] as number);
    let outcome = outcomeOf(root ? confine(backend, root) : backend, {
      task: TASKS.get(name) ?? name as Call["task"],
      args,
    });
    if (name === "read" && "value" in outcome) {
      outcome = { value: chunk.subarray(0, outcome.value as number) };
    }
    let whole = part, length;
    while ((length = encode(outcome, whole)) === undefined) {
      whole = new Uint8Array(4 * whole.length);
    }
    for (let start = 0; start < length; start += part.length) {
      const size = Math.min(length - start, part.length);
      if (whole !== part) part.set(whole.subarray(start, start + size));
      words[0] = ticket;
      words[IS_LAST] = Number(start + size === length);
      words[PART_BYTES] = size;
      yield [words, PART_START + size];
    }
  };
}
