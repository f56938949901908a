// Replacing a file changes nobody's access to it, on every backend.

import { readdirSync, readFileSync, statSync } from "node:fs";
import process from "node:process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { onEveryBackend } from "../../support/every-backend.ts";
import { DENO, output, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const top = tempTree(), isRoot = process.getuid() === 0;
const BACKENDS = onEveryBackend(
  script(`
    import { writeFile } from "underfoot/files";
    const [path, text, mode] = process.argv.slice(2);
    writeFile(path, text, { mode: mode && parseInt(mode, 8) });
  `),
  top,
);

const OWNER = isRoot ? "chown 2001:2002 f;" : "";
const LABELS = "setfattr -n user.note -v 0x00ff f; setfattr -n user.empty f";
/** How each is set up. The fallback can keep all of these exactly. */
const GUARDED = {
  "an ACL that hides the group's bits": "chmod 600 f; setfacl -m u:1234:rw f",
  "no ACL, below a default one": "chmod 640 f; setfacl -d -m u:1234:rw .",
  "an ACL that is not the default one": "setfacl -m g:77:rw,o::- f; setfacl -d -m u:1234:rw .",
  "attributes": `chmod 640 f; ${LABELS}`,
  "a private file": `${OWNER} chmod 600 f`,
  "a script": `${OWNER} chmod 755 f`,
};
const UNGUARDED = {
  "an ACL that denies": "chmod 644 f; setfacl -m u:1234:- f",
  "attributes of a public file": `chmod 644 f; ${LABELS}`,
  "a private file below a default ACL": "chmod 600 f; setfacl -d -m u:1234:rw .",
};

let count = 0;

/** Makes a file by `setUp`, and replaces it. Tells what became of it, once its text is checked. */
function replaced(argv: string[], setUp: string, ...mode: string[]) {
  const cwd = `${top}/${++count}`, path = `${cwd}/f`;
  const sh = (commands) => output(["sh", "-ec", commands], { cwd });
  const access = () => sh("stat -c '%a %u %g' f; getfattr -d -m - -e hex f | sort");
  output(["mkdir", cwd]);
  sh(`echo old text > f; ${setUp}`);
  const before = access(), { ino } = statSync(path), text = count % 2 ? "v2" : "a longer text";
  output([...argv, path, text, ...mode]);
  assert.equal([readFileSync(path, "utf8"), readdirSync(cwd)], [text, ["f"]]);
  return { before, after: access(), isAtomic: statSync(path).ino !== ino, sh };
}

for (const [name, argv] of Object.entries(BACKENDS)) {
  const isFallback = name.endsWith("wasi");

  test(`${name}: owner, mode, ACL and attributes are kept, atomically where that can be`, () => {
    for (const [kind, setUp] of Object.entries({ ...GUARDED, ...isFallback ? {} : UNGUARDED })) {
      const { before, after, isAtomic } = replaced(argv, setUp);
      assert.is(after, before, kind);
      assert.is(isAtomic, isFallback ? !kind.includes("ACL") : name !== "wasmtime", kind);
    }
  });

  if (name === "wasmtime") continue;
  test(`${name}: a mode changes an ACL as chmod would`, () => {
    const { sh } = replaced(argv, "chmod 604 f; setfacl -m u:1234:rw f", "640");
    assert.is(
      sh("getfacl -cnE f"),
      "user::rw-\nuser:1234:rw-\ngroup::---\nmask::r--\nother::---\n\n",
    );
  });
}

test("where cp may not be run, a file that could have an ACL is written in place", () => {
  const program = BACKENDS["deno-wasi"].at(-1);
  const argv = ["env", DENO, "run", "--allow-read", "--allow-write", program];
  for (const [kind, setUp] of Object.entries(GUARDED)) {
    const { before, after, isAtomic } = replaced(argv, setUp);
    assert.equal([after, isAtomic], [before, /private|script/.test(kind)], kind);
  }
});

test.run();
