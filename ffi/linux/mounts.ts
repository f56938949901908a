import { CWD } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { O, POLL } from "./constants.ts";
import type { Libc } from "./libc.ts";
import type { Poller } from "./poller.ts";
import { Struct } from "./syscall.ts";

const ADD = 1, EPOLLET = 1 << 31;

/** Calls back after each mount or unmount, until its result is called. It needs /proc. */
export function watchMounts(libc: Libc, poller: Poller, callback: () => void): () => void {
  const { epoll_create1, epoll_ctl, epoll_wait } = poller.calls;
  const table = libc.calls.openat(CWD.fd, encodeName("/proc/self/mountinfo\0"), O.CLOEXEC, 0);
  // The table forgets a change once it is polled, so only an edge-triggered set of its own keeps it.
  const epoll = epoll_create1(O.CLOEXEC), event = new Struct(16);
  const open = [table, epoll].filter((fd: number): boolean => fd >= 0);
  const hasChanged = (): boolean => epoll_wait(epoll, event.bytes, 1, 0) > 0;
  let stopWaiting: (() => void) | undefined;
  const wait = (): void => {
    stopWaiting = poller.watch({ fd: epoll, event: "read" }, (): void => {
      wait();
      if (hasChanged()) callback();
    });
  };
  for (const fd of open) libc.closeAtExit?.(fd);
  event.words[0] = POLL.read | EPOLLET;
  // It is readable from the start.
  if (epoll_ctl(epoll, ADD, table, event.bytes) === 0 && hasChanged()) wait();
  return (): void => {
    stopWaiting?.();
    for (const fd of open) libc.calls.close(fd);
  };
}
