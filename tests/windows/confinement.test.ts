// Roots and preopens with the paths and names of Windows.

import { win32 } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { thrown } from "../support/failure.ts";
import { seeded } from "../support/random.ts";
import { test } from "../support/test.ts";
import { tempTree } from "../support/tree.ts";

const codeOf = (action) => thrown(action).code;
const names = (root) => u.listPaths(root, { relative: true }).sort();

test("no spelling leads out, and devices, streams and drive-relative paths are refused", () => {
  const top = tempTree({ "outside.txt": "secret", "in/file": "", "in/sub/": "" }),
    before = names(top);
  process.chdir(`${top}/in`);
  using root = u.openRoot(`${top}/in`);
  const preopened = u.open({ preopens: { "/code": `${top}/in` } });
  const relative = [
    "..\\outside.txt",
    "sub\\..\\../outside.txt",
    ".. \\outside.txt",
    "...\\x",
    "file.",
  ];
  relative.push("NUL", "sub\\con.txt", "aux .x", "COM1", "lpt²", "CONIN$", "nul\\x");
  relative.push(
    "file:stream",
    "file::$DATA",
    "sub:$I30:$INDEX_ALLOCATION\\x",
    "sub\\C:\\x",
    "C:file",
  );
  const outside = win32.normalize(`${top}/outside.txt`);
  const rooted = [outside, outside.slice(2), `\\\\?\\${outside}`, pathToFileURL(outside)];
  rooted.push(
    "C:..\\outside.txt",
    "c:file",
    "D:x",
    "\\\\host\\share\\x",
    "\\\\.\\pipe\\x",
    "\\??\\C:\\x",
  );
  for (const [api, prefix] of [[root, ""], [preopened, "/code/"], [preopened, "\\code\\"]]) {
    for (const path of [...relative.map((path) => prefix + path), ...rooted]) {
      const actions = [
        () => api.readFile(path),
        () => api.writeFile(path, "x"),
        () => api.makeDir(path),
        () => api.remove(path, { recursive: true }),
        () => api.rename(`${prefix}file`, path),
      ];
      for (const action of actions) assert.is(codeOf(action), "EACCES", `${action} ${path}`);
    }
  }
  process.chdir("C:\\work");
  assert.equal([names(top), u.readFile(`${top}/outside.txt`, "utf8")], [before, "secret"]);
});

test("a root reads a random path only if node:path says that it is inside", () => {
  const top = tempTree({
    "f": "out",
    "a/f": "out",
    "in/f": "in",
    "in/a/f": "in",
    "in/a/a/f": "in",
  });
  using root = u.openRoot(win32.normalize(`${top}/in`));
  const random = seeded(2), seen = new Set();
  for (let round = 0; round < 400; round++) {
    let path = random.pick(["", "", "", "", "\\", "C:"]);
    for (let i = random.int(5); i > 0; i--) {
      path += random.pick(["a", "A", "..", ".", "in"]) + random.pick(["/", "\\", "\\\\"]);
    }
    const whole = win32.resolve(`${top}/in`, path += "f");
    const isRead = root.exists(path);
    seen.add(isRead);
    if (isRead) {
      assert.equal([root.readFile(path, "utf8"), u.readFile(whole, "utf8")], ["in", "in"], path);
    }
  }
  assert.is(seen.size, 2);
});

test("a preopen is found by any spelling, and stays read-only in any", () => {
  for (const top of [tempTree(), "//host/share"]) {
    u.makeDir(`${top}/Data/locked-folder`, { recursive: true });
    const data = win32.normalize(`${top}/Data`), locked = `${data}\\locked-folder`;
    const api = u.open({ preopens: { [data]: data, [locked]: { path: locked, readOnly: true } } });
    process.chdir(data);
    const spellings = [data.toUpperCase(), data.toLowerCase(), win32.toNamespacedPath(data), "."];
    for (const spelled of spellings) {
      api.writeFile(`${spelled}\\file`, spelled, { atomic: false });
      assert.is(u.readFile(`${data}\\file`, "utf8"), spelled);
      assert.is(codeOf(() => api.writeFile(`${spelled}\\LOCKED-folder\\x`, "")), "EROFS");
      assert.is(codeOf(() => api.rename(`${spelled}\\Locked-Folder`, `${data}\\moved`)), "EROFS");
    }
    process.chdir("C:\\work");
  }
});

test("a preopen's name need not be on a drive", () => {
  const api = u.open({ preopens: { "/code": tempTree({ "src/a.ts": "" }) } });
  assert.is(api.realPath("\\code\\src\\a.ts"), "/code/src/a.ts");
  assert.equal(Array.from(api.glob("/code/*/*.ts"), ({ path }) => path), ["/code/src/a.ts"]);
  using temp = api.tempDir({ dir: "/code" });
  api.copy("/code/src", `${temp.path}/copy`);
  assert.equal(api.listPaths(temp.path), [`${temp.path}/copy`, `${temp.path}/copy/a.ts`]);
});

test.run();
