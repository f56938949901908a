// Bun's build for Alpine. The contract suite runs on it too, as the target bun-musl.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { muslBun } from "../../../scripts/musl-jobs.mjs";
import { refusingNewCalls } from "../../support/seccomp.ts";
import { output, run } from "../../support/spawn.ts";
import { assertAppWorks, MAIN } from "./ways.ts";

const { binary, env } = muslBun();

test("this Bun has musl 1.2.4 or later for its C library, and no glibc", () => {
  const maps = output([binary, "-p", 'fs.readFileSync("/proc/self/maps", "utf8")'], { env });
  const libraries = new Set(maps.match(/\/.*\/(libc\.so|ld-).*/g));
  assert.is(libraries.size, 1, [...libraries].join());
  // Run as a program, musl prints its version.
  const { stderr } = run([...libraries]);
  const [, version] = /^musl libc.*\nVersion (\S+)/.exec(stderr) ?? assert.unreachable(stderr);
  assert.ok(version.localeCompare("1.2.4", "en", { numeric: true }) >= 0, `musl is ${version}`);
});

test("the app runs on FFI", () => assertAppWorks([binary, MAIN], "bun-ffi", { env }));

test("the app runs on FFI in an old container too", () => {
  assertAppWorks([...refusingNewCalls("EPERM"), binary, MAIN], "bun-ffi", { env });
});

test.run();
