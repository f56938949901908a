// Path text on Windows, with node:path's win32 as the oracle.

import { win32 } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import { isName, toNativePath, toPath } from "../../src/sys/path.ts";
import { absolutePath } from "../../src/sys/real-path.ts";
import { backend } from "../support/env.ts";
import { thrown } from "../support/failure.ts";
import { assertAsNode, randomPaths } from "../support/path-oracle.ts";
import { test } from "../support/test.ts";

const ROOTS = ["", "\\", "/", "C:\\", "c:/", "\\\\host\\share\\", "//host/share/"];
const SEPARATORS = ["/", "\\", "\\\\"];
const resolved = (path) => toNativePath(absolutePath(backend, toPath(path)));
const expected = (path) => win32.resolve(path).replace(/^\w:/, (drive) => drive.toUpperCase());

test("roots, parents, last names and .. are as node:path has them", () => {
  assertAsNode(ROOTS, SEPARATORS);
});

test("every spelling resolves as node:path has it, and to slashes alone", () => {
  for (const cwd of ["C:\\work", "\\\\host\\share\\"]) {
    process.chdir(cwd);
    const roots = cwd[0] === "C" ? [...ROOTS, "c:", "D:"] : ROOTS;
    for (const { path } of randomPaths(roots, SEPARATORS, 500)) {
      const whole = expected(path);
      assert.is(resolved(path), whole, path);
      assert.is(resolved(win32.toNamespacedPath(whole)), whole, path);
      assert.is(resolved(new TextEncoder().encode(path)), whole, path);
      if (!whole.includes("..")) assert.is(resolved(pathToFileURL(whole)), whole, path);
      assert.not.match(toPath(path), "\\");
    }
  }
});

test("a backslash or a drive makes more than a name", () => {
  for (const text of ["a\\b", "..\\a", "C:", "C:a"]) assert.not(isName(text), text);
});

test("a device or a volume keeps its prefix", () => {
  for (const path of ["//./NUL", "//./C:", "//./pipe/a", "//?/Volume{1}/a"]) {
    assert.is(toPath(toNativePath(path)), path);
  }
});

test("a file: URL gives its path, or is refused", () => {
  assert.is(toPath(new URL("file:///c:/a%20b/%C3%A9")), "C:/a b/é");
  assert.is(toPath(new URL("file://host/share/a")), "//host/share/a");
  assert.instance(thrown(() => toPath(new URL("file:///C:/a%5Cb"))), TypeError);
});

test.run();
