// Windows' paths and patterns, and the words that go through cmd.exe.

import "./as-windows.ts";
import * as assert from "uvu/assert";
import { parsePatterns, quoted } from "../../src/pattern/path-patterns.ts";
import { SysError, UnsupportedError } from "../../src/sys/errors.ts";
import { decodeName } from "../../src/sys/names.ts";
import { joinPath, namesOf, normalize, rootOf, toNativePath, toPath } from "../../src/sys/path.ts";
import { IS_WINDOWS } from "../../src/sys/platform.ts";
import { batchArguments } from "../../src/sys/process/cmd-exe.ts";

export const seeds = [
  "c:\\a\\..\\b\\.\\*.{ts,js}",
  "\\\\?\\UNC\\host\\share\\[[]id[]]\\@(a|b)",
  "\\\\?\\UNC\\?\\C:\\x",
  ".\\c:x",
  "app/\\[id\\]/**",
  "D:rel\\x\fa & b\fdir\\\f%PATH%",
];

export function fuzz(bytes: Uint8Array) {
  assert.ok(IS_WINDOWS);
  const words = decodeName(bytes).split("\f"), path = toPath(words[0]), normal = normalize(path);
  assert.is(toPath(toNativePath(path)), path, "one spelling");
  assert.is(normalize(normal), normal);
  assert.is(
    rootOf(normal),
    rootOf(normalize(joinPath(normal, "x"))),
    "a name does not change the root",
  );
  assert.not(namesOf(normal).slice(1).includes("."));
  try {
    parsePatterns(words[0]);
  } catch (error) {
    if (!(error instanceof RangeError && /^The pattern /.test(error.message))) throw error;
  }
  assert.not(quoted(path).includes("\\"), "a backslash would be a separator");
  try {
    const script = batchArguments("a.cmd", words).at(-1).slice(1, -1);
    assert.not(/[%!\r\n]/.test(script));
    assert.not(/["&|<>^()]/.test(script.replace(/"[^"]*"/g, "")), "all else is in quotes");
  } catch (error) {
    if (!(error instanceof UnsupportedError || error instanceof SysError)) throw error;
  }
}
