// errno belongs to the thread, so the JavaScript engine's own work can change it. V8 serves its
// helper threads at the start of a function and in loops, and a contended lock there leaves ENOENT
// or EAGAIN behind. So errno is copied as each call returns, and only the copy is read.

/** A C function. */
export type Call = (...args: unknown[]) => unknown;

/** `call`, made to copy `live`, a view of this thread's errno, to `saved` as it returns. */
export function savingErrno(call: Call, live: Int32Array, saved: Int32Array): Call {
  return (...args: unknown[]): unknown => {
    const result = call(...args);
    // Nothing may come first: no call, not even of Atomics.load, and no branch, which can deoptimize.
    saved[0] = live[0];
    return result;
  };
}
