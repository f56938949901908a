// An index for where git cannot be run. Its hashes and stat data are zero.

import { concat } from "../../src/sys/bytes.ts";
import { encodeName } from "../../src/sys/names.ts";

/** `paths` are sorted, few, and shorter than 128 bytes. `extensions` goes in as it is. */
export function indexOf(paths: string[], version = 2, extensions = "") {
  let previous = 0;
  const entries = paths.map(encodeName).map((name) => {
    const head = [...new Uint8Array(61), name.length, ...version === 4 ? [previous] : []];
    const padding = version === 4 ? 1 : 8 - (head.length + name.length) % 8;
    previous = name.length;
    return Uint8Array.of(...head, ...name, ...new Uint8Array(padding));
  });
  const header = [encodeName("DIRC"), Uint8Array.of(0, 0, 0, version, 0, 0, 0, paths.length)];
  return concat([...header, ...entries, encodeName(extensions), new Uint8Array(20)]);
}
