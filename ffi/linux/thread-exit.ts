// Closing descriptors when a Worker is terminated. Neither runtime runs any more JavaScript then, so
// it is left to the C library: each descriptor is put in a FILE that the thread's exit closes. A
// handler cannot be taken back, so each FILE is used again, and holds -1 in between.

import type { Call } from "./errno.ts";

const SYMBOLS = {
  // musl lacks the first, and glibc before 2.34 the second.
  __cxa_thread_atexit_impl: [["pointer", "pointer", "pointer"], "i32"],
  dlsym: [["usize", "buffer"], "pointer"],
  fopen: [["buffer", "buffer"], "pointer"],
} as const;

/** Where `_fileno` is in a FILE. It is part of glibc's ABI. */
const FILENO = 112;

/** Views of `_fileno`: those in use, by their descriptor, and the others. */
const held = /* @__PURE__ */ new Map<number, Int32Array>(), unused: Int32Array[] = [];

/** A `Libc.closeAtExit`, for which it wraps `calls.close`. `intAt` views a C `int`. */
export function closeAtThreadExit(
  calls: { readonly close: (fd: number) => number },
  bind: (table: typeof SYMBOLS) => Record<keyof typeof SYMBOLS, Call>,
  intAt: (pointer: unknown, offset: number) => ArrayBuffer,
): (fd: number) => void {
  const { close } = calls, text = (value: string) => new TextEncoder().encode(`${value}\0`);
  let addFile: (() => void) | undefined;
  const load = (): () => void => {
    const { __cxa_thread_atexit_impl: atExit, dlsym, fopen } = bind(SYMBOLS);
    const fclose = dlsym(0n, text("fclose"));
    return (): void => {
      const file = fclose && fopen(text("/"), text("re"));
      if (!file) return;
      const fileno = new Int32Array(intAt(file, FILENO)), fd = fileno[0];
      fileno[0] = -1;
      close(fd);
      atExit(fclose, file, fclose);
      unused.push(fileno);
    };
  };
  Object.assign(calls, {
    close(fd: number): number {
      // First, so that a termination in between cannot close the number twice.
      const fileno = held.get(fd);
      if (held.delete(fd)) unused.push(fileno!.fill(-1));
      return close(fd);
    },
  });
  return (fd: number): void => {
    if (fd < 0) return;
    try {
      if (unused.length === 0) (addFile ??= load())();
    } catch {
      addFile = (): void => {};
    }
    if (unused.length > 0) held.set(fd, unused.pop()!.fill(fd));
  };
}
