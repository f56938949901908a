// Bun's build for Alpine. The contract suite runs on it too, as the target bun-musl.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { muslBun } from "../../../scripts/musl-jobs.mjs";
import { refusingNewCalls } from "../../support/seccomp.ts";
import { output } from "../../support/spawn.ts";
import { assertAppWorks, MAIN } from "./ways.ts";

const { binary, env } = muslBun();

test("this Bun has musl for its C library, and no glibc", () => {
  const maps = output([binary, "-p", 'fs.readFileSync("/proc/self/maps", "utf8")'], { env });
  assert.match(maps, /musl\S*\/libc\.so|ld-musl/);
  assert.not.match(maps, "libc.so.6");
});

test("the app runs on FFI", () => assertAppWorks([binary, MAIN], "bun-ffi", { env }));

test("the app runs on FFI in an old container too", () => {
  assertAppWorks([...refusingNewCalls("EPERM"), binary, MAIN], "bun-ffi", { env });
});

test.run();
