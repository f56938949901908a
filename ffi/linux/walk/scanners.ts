import { type Clock, sleep } from "../../../src/sys/clock.ts";
import type { Scan, Scanners, ScanOptions } from "../../../src/sys/scan.ts";
import { readDirents } from "../dirents.ts";
import type { Libc } from "../libc.ts";
import { MIN_SPARE_DESCRIPTORS, spareDescriptors, whyNoRoom } from "../pool/limits.ts";
import { acquirePool } from "../pool/pool.ts";
import { scannerModule } from "../pool/workers.ts";
import { PoolScan, type ScanHost } from "./scan.ts";
import { Scanner } from "./scanner.ts";
import { USAGE_SYMBOLS } from "./thread-count.ts";

/** Threads for walks on the Linux backend. */
export function linuxScanners(libc: Libc, clock: Clock): Scanners {
  const thread = { libc, clock, calls: libc.bindLazily(USAGE_SYMBOLS) };
  let host: ScanHost | undefined;
  const hostFor = (cells: Int32Array): ScanHost =>
    host ??= { ...thread, scanner: new Scanner(scannerModule(), libc, cells) };
  return {
    readDirByEnding: ({ fd }, endings) => readDirents(libc, fd, endings),
    start(options: ScanOptions): Scan | undefined {
      let pool;
      try {
        // To compile WebAssembly, the runtime starts a thread that it would not need otherwise.
        if (!host && whyNoRoom(thread, 0)) return undefined;
        pool = acquirePool(clock);
        const spare = spareDescriptors(thread);
        // One thread copes with a lack of descriptors, and needs only two.
        if (spare >= MIN_SPARE_DESCRIPTORS && pool.hasRoom) {
          return new PoolScan(hostFor(pool.cells), pool, options, spare);
        }
      } catch {
        // There is no WebAssembly, or no shared memory.
      }
      pool?.release();
    },
    async whyNoThreads(): Promise<string | undefined> {
      let pool;
      try {
        const obstacle = !host && whyNoRoom(thread, 1);
        if (obstacle) return obstacle;
        const { cells, workers } = pool = acquirePool(clock);
        workers.grow(1, hostFor(cells));
        while (workers.ready === 0 && !workers.failure) await sleep(clock, 2);
        return workers.ready > 0 ? undefined : workers.failure;
      } catch (error) {
        return `The scanner, which needs WebAssembly and shared memory, did not load (${error}).`;
      } finally {
        pool?.release();
      }
    },
  };
}
