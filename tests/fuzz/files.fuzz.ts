// Paths as users give them: `~` and variables with the /etc/passwd behind them, bytes and file: URLs.

import * as assert from "uvu/assert";
import { expandPath } from "../../src/files/paths.ts";
import { decodeName, encodeName } from "../../src/sys/names.ts";
import { baseName, dirName, joinPath, normalNames, toPath } from "../../src/sys/path.ts";

export const seeds = [
  "~/a/$A/${B}x\\$C",
  "~mail/in\nroot:x:0:0::/root:\nmail:x:8:8::/var/mail:\n",
  "/a//../b%ff/./",
];

const env = { A: "$B", B: "~" };

/** A backend on which every file holds `bytes`. */
function holding(bytes: Uint8Array) {
  let rest = bytes;
  const read = (_, into) => {
    const part = rest.subarray(0, into.length);
    into.set(part);
    rest = rest.subarray(part.length);
    return part.length;
  };
  return { files: { open: () => 3, close() {}, read }, process: { ids: () => ({ uid: 0 }) } };
}

export function fuzz(bytes: Uint8Array) {
  const text = decodeName(bytes), [path] = text.split("\n");
  try {
    const expanded = expandPath(holding(bytes.subarray(bytes.indexOf(10) + 1)), path, { env });
    if (!/^~|\$/.test(path)) assert.is(expanded, path);
  } catch (error) {
    if (!(error instanceof RangeError && /^Cannot expand|UTF-/.test(error.message))) throw error;
  }
  assert.equal([...encodeName(toPath(bytes))], [...bytes]);
  assert.equal(normalNames(joinPath(dirName(text), baseName(text))), normalNames(text));
  const escaped = Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, "0")}`).join("");
  if (!text.includes("/")) assert.is(toPath(new URL(`file:///x${escaped}`)), `/x${text}`);
}
