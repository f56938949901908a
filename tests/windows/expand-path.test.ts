import { mkdirSync, writeFileSync } from "node:fs";
import process from "node:process";
import * as assert from "uvu/assert";
import { expandPath } from "../../facade/files.ts";
import { thrown } from "../support/failure.ts";
import { test } from "../support/test.ts";

const env = { UserProfile: "c:\\Users\\Ann", USERNAME: "Ann", HOME: "/c/ann", App: "my\\app" };
const expand = (path) => expandPath(path, { env });

test("~ is the profile directory", () => {
  const profile = process.env.USERPROFILE.replaceAll("\\", "/");
  assert.equal(["~/x", "~\\x"].map((path) => expandPath(path)), [`${profile}/x`, `${profile}/x`]);
  assert.equal(["~", "~ann\\x"].map(expand), ["C:/Users/Ann", "C:/Users/Ann/x"]);
  assert.is(expandPath("~\\x", { env: { USERPROFILE: "D:\\" } }), "D:/x");
  assert.match(thrown(() => expandPath("~", { env: {} })).message, "USERPROFILE is not set");
});

test("another user's home is not guessed, or taken from C:\\etc", () => {
  mkdirSync("C:/etc");
  writeFileSync("C:/etc/passwd", "bob:x:1:1::C/planted:\n");
  assert.match(thrown(() => expand("~bob\\x")).message, "only the current user's home");
});

test("a backslash is a separator, $$ a dollar sign, and a variable has any case", () => {
  assert.is(expand("D:\\$APP\\${app}"), "D:/my/app/my/app");
  assert.is(expand("C:\\$$Recycle.Bin\\PROGRA~1\\%App%"), "C:/$Recycle.Bin/PROGRA~1/%App%");
  assert.is(expand("\\\\host\\c$\\x"), "//host/c$/x");
  assert.match(thrown(() => expand("C:\\$BUILD\\x")).message, "BUILD is not set");
});

test.run();
