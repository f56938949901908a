import type { ProcessBackend } from "../sys/process/backend.ts";
import type { Endpoint } from "../sys/process/spawn.ts";
import { planJob, type Spec } from "./plan.ts";

/** Replaces this process with the program of `spec`. */
export function execSpec(backend: ProcessBackend, spec: Spec): never {
  const control = backend.control("exec");
  const { plan: { stages, group }, piped, data, streams, cleanup, timeout, signals } = planJob(
    spec,
    {},
  );
  if (stages.length > 1 || piped.size + streams.size > 0 || cleanup || timeout !== Infinity) {
    throw new TypeError(
      "exec takes no pipeline, pipe, stream, cleanup or timeout: nothing would be left to serve it",
    );
  }
  for (const signal of signals) signal.throwIfAborted();
  // Nothing will be left to feed a pipe, either.
  const files = new Map<number, number>();
  try {
    for (const [pipe, bytes] of data) files.set(pipe, control.descriptors.memoryFile(bytes));
    const fds = new Map<number, Endpoint>();
    for (const [fd, endpoint] of stages[0].fds) {
      fds.set(
        fd,
        endpoint.kind === "pipe" ? { kind: "fd", fd: files.get(endpoint.pipe)! } : endpoint,
      );
    }
    return control.exec({ ...stages[0], fds }, group);
  } finally {
    for (const fd of files.values()) control.descriptors.close(fd);
  }
}
