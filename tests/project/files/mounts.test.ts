// A full disk, mount points and an overlay, made in private namespaces, on every backend.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { onEveryBackend } from "../../support/every-backend.ts";
import { bundle } from "../../support/on-node.ts";
import { output, ROOT, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const top = tempTree();
const source = script(`
  import { remove, writeFile } from "underfoot/files";
  const [action, ...paths] = process.argv.slice(2);
  for (const path of paths) {
    try {
      if (action === "remove") remove(path, { recursive: true, force: true });
      else writeFile(path, new Uint8Array(Number(action)).fill(120));
      console.log("done");
    } catch (error) {
      console.log(error.code, error.path.replace(/.*\\/work\\//, ""));
    }
  }
`);
const BACKENDS = onEveryBackend(source, top);

/** The lines that `commands` print on a file system of 256 KB, where "$@" is the program. */
function onSmallDisk(program: string[], commands: string) {
  const setUp =
    `mkdir -p ${top}/work; mount -t tmpfs -o size=256k none ${top}/work; cd ${top}/work`;
  const printed = output(["unshare", "-rm", "sh", "-ec", `${setUp}; ${commands}`, "-", ...program]);
  return printed.trimEnd().split("\n");
}

for (const [name, argv] of Object.entries(BACKENDS)) {
  test(`${name}: on a full disk writeFile keeps the old file, and gives the space back`, () => {
    const lines = onSmallDisk(
      argv,
      `echo old > file; "$@" 300000 $PWD/file $PWD/new; cat file; ls -A
      "$@" 200000 $PWD/file; wc -c < file`,
    );
    assert.equal(lines, ["ENOSPC file", "ENOSPC new", "old", "file", "done", "200000"]);
  });

  test(`${name}: remove enters no mount, not even a bind mount of the same file system`, () => {
    const lines = onSmallDisk(
      argv,
      `mkdir -p kept a/in/bind a/gone b/other c; touch kept/file a/in/gone a/gone/file c/file
      mount --bind kept a/in/bind; mount --bind kept/file c/file
      mount -t tmpfs none b/other; touch b/other/file
      "$@" remove $PWD/a $PWD/b $PWD/b/other $PWD/c; find * -type f | sort; ls a`,
    );
    const refused = ["a/in/bind", "b/other", "b/other", "c/file"].map((path) => `EBUSY ${path}`);
    assert.equal(lines, [
      ...refused,
      "a/in/bind/file",
      "b/other/file",
      "c/file",
      "kept/file",
      "in",
    ]);
  });

  test(`${name}: a file that is a mount point is never replaced`, () => {
    const commands = `echo old > a; touch b; mount --bind a b; "$@" 9 $PWD/b; echo $(cat b); ls -A`;
    const outcome = name === "wasmtime" ? ["done", "xxxxxxxxx"] : ["EBUSY b", "old"];
    assert.equal(onSmallDisk(argv, commands), [...outcome, "a", "b"]);
  });
}

test("du on inode numbers past 2^53 counts a hard link once, or says that it cannot", () => {
  const overlay = `mkdir lower upper scratch both; mount -t tmpfs none lower; cd lower
    for name in a b c; do echo text > $name; ln $name $name-too; done; cd ..
    mount -t overlay -o lowerdir=lower,upperdir=upper,workdir=scratch,xino=on none both
    stat -c %i both/a; du -s both; "$@" du -s both 2>&1 || echo status $?`;
  for (const [name, argv] of Object.entries(BACKENDS)) {
    if (name === "wasmtime") continue;
    const cli = name === "node-wasi" ? bundle(`${ROOT}/cli.ts`) : `${ROOT}/cli.ts`;
    const [inode, gnu, ...ours] = onSmallDisk([...argv.slice(0, -1), cli], overlay);
    assert.ok(BigInt(inode) > 2n ** 53n, inode);
    if (name !== "deno-wasi") assert.equal(ours, [gnu], name);
    else {assert.match(
        ours.join("\n"),
        /hard links may be counted more than once.*\n\d+\tboth\nstatus 1$/,
      );}
  }
});

test.run();
