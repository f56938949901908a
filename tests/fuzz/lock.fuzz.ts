// Lock files and the names of queue entries, which other programs and users can write.

import * as assert from "uvu/assert";
import { LockBusyError } from "../../src/lock/errors.ts";
import {
  couldBeLockFile,
  formatRecord,
  MAX_LOCK_FILE_SIZE,
  MAX_REFRESH,
  parseRecord,
} from "../../src/lock/format.ts";
import { parseEntry } from "../../src/lock/queue.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";

export const seeds = [
  "4242\nunderfoot-lock 1\ntoken=5f0c\nrefresh=1000\nhost=mail1\nboot=0b1f\nflock=2049\n" +
  "namespaces=pid:[1] time:[2]\nstarted=873201\n",
  "\ufeff   123\r\n",
  '{\n  "version": "5"\n}\n',
  "1700000000000-5f0c.2-4242-873201-0b1f-s-8-24-1700000000250",
];

export function fuzz(input: Uint8Array) {
  const bytes = input.subarray(0, MAX_LOCK_FILE_SIZE), record = parseRecord(bytes);
  const { pid, refresh, host } = record;
  assert.ok(pid === undefined || (Number.isInteger(pid) && pid > 0 && pid < 2 ** 31));
  // What names a holder is a lock, and so can be broken.
  assert.ok(couldBeLockFile(bytes) || pid === undefined);
  const { message } = new LockBusyError("x", { pid, host, refreshed: undefined, alive: undefined });
  assert.match(message, /^[ -~]+$/);
  if (refresh !== undefined) {
    assert.ok(refresh > 0 && refresh <= MAX_REFRESH);
    assert.equal(parseRecord(encodeName(formatRecord(record))), record);
  }
  const entry = parseEntry(decodeName(bytes.subarray(0, 255)));
  if (entry) assert.ok([entry.arrival, entry.renewed, entry.pid].every(Number.isFinite));
}
