// A replica's copy. A damaged one is refused, and any rows are read back as they were written.

import * as assert from "uvu/assert";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { YpError } from "../../src/yp/errors.ts";
import { RowTable } from "../../src/yp/map-store.ts";
import { formatCopy, parseCopy } from "../../src/yp/replica-file.ts";

const write = (maps) => [...formatCopy(maps, "d")].join("");
const copyOf = (key: string, value: string) => {
  const rows = new RowTable();
  rows.set(key, value);
  return write(new Map([[key, { rows, order: 7, master: value, isProtected: true }]]));
};

export const seeds = [copyOf("ada", "1815\0"), copyOf("YP_SECURE", "")];

export function fuzz(bytes: Uint8Array) {
  let text = copyOf(`k${decodeName(bytes.subarray(0, 100))}`, decodeName(bytes));
  assert.is(write(parseCopy(encodeName(text), "PATH", "d")), text);
  try {
    text = write(parseCopy(bytes, "PATH", "d"));
  } catch (error) {
    return assert.instance(error, YpError);
  }
  assert.is(write(parseCopy(encodeName(text), "PATH", "d")), text);
}
