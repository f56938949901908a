// Path text on Unix. tests/windows has the other half.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { isName, toPath, upToLastDotDot } from "../../src/sys/path.ts";
import { thrown } from "../support/failure.ts";
import { assertAsNode } from "../support/path-oracle.ts";

test("roots, parents, last names and .. are as node:path has them", () => {
  assertAsNode(["", "/"], ["/", "//"]);
});

test("a backslash or a drive is part of a name", () => {
  for (const text of ["a\\b", "..\\a", "C:", "c:a"]) {
    assert.equal([isName(text), toPath(text)], [true, text]);
  }
  assert.is(upToLastDotDot("k\\sub\\..\\x"), undefined);
});

test("a file: URL gives its path, or is refused", () => {
  assert.is(toPath(new URL("file:///C:/a%5Cb/%FF")), "/C:/a\\b/\udcff");
  for (const href of ["file://host/a", "file:///a%2Fb"]) {
    assert.instance(thrown(() => toPath(new URL(href))), TypeError);
  }
});

test.run();
