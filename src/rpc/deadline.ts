import type { Clock } from "../sys/clock.ts";
import { RpcError } from "./errors.ts";

/** Runs `work` with a signal that is aborted with `signal`, or with RPC_TIMEDOUT after `timeout`. */
export async function withDeadline<T>(
  clock: Clock,
  timeout: number,
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(signal?.reason);
  const expire = (): void => controller.abort(new RpcError("RPC_TIMEDOUT"));
  const cancel = timeout === Infinity ? undefined : clock.setTimer(expire, timeout, true);
  signal?.addEventListener("abort", abort, { once: true });
  try {
    return await work(controller.signal);
  } finally {
    cancel?.();
    signal?.removeEventListener("abort", abort);
  }
}
