// Another process may act between any two of our calls. Here it does so at each of them in turn.

import * as assert from "uvu/assert";
import { readFile } from "../../mod.ts";
import { dirStream } from "../../src/dir/dir-stream.ts";
import { diskUsage } from "../../src/dir/disk-usage.ts";
import { walk } from "../../src/dir/walk.ts";
import { whyNot } from "../../src/files/access.ts";
import { writeFile as writeFileOn } from "../../src/files/write.ts";
import { remove } from "../../src/files/remove.ts";
import { glob } from "../../src/glob/glob.ts";
import { stdExpandGlob } from "../../src/std-fs/expand-glob.ts";
import { StdWalk } from "../../src/std-fs/walk.ts";
import { SourceCursor } from "../../src/sys/cursor.ts";
import { ignoring } from "../../src/sys/errors.ts";
import { CWD } from "../../src/sys/files.ts";
import { watchedFiles } from "../support/counting.ts";
import { backend, clock, files } from "../support/env.ts";
import { ifLinks, MAKES_SYMLINKS, test } from "../support/test.ts";
import { linkOrFile, makeDirs, tempTree, writeFile } from "../support/tree.ts";

const KINDS = {
  link: (path) => files.symlink("keep", CWD, path),
  "link to a file": (path) => files.symlink("keep/a", CWD, path),
  file: (path) => writeFile(path, ""),
  directory: (path) => {
    makeDirs(path);
    if (MAKES_SYMLINKS) files.symlink("../keep", CWD, `${path}/l`);
    else writeFile(`${path}/l`, "");
  },
};

/** Runs `use` once for each of its calls: `x` goes before that one, and is back soon or never. */
function meddle(kinds, use) {
  const top = tempTree({ "keep/a": "", other: linkOrFile("keep/a") }), x = `${top}/x`;
  const clear = () => remove(backend, x, { recursive: true, force: true });
  for (const kind of kinds) {
    for (const away of [1, 2, Infinity]) {
      for (let at = 1, calls = 1; at <= calls; at++) {
        const make = () => (clear(), KINDS[kind](x));
        make();
        calls = 0;
        const meddled = watchedFiles(() => {
          if (++calls === at) clear();
          if (calls === at + away) make();
        });
        try {
          use({ ...backend, files: meddled }, top);
        } catch (error) {
          assert.unreachable(`a ${kind} went before call ${at}, for ${away}: ${error}`);
        }
      }
    }
  }
}

const follow = { followSymlinks: true };
const all = { ...follow, gitignore: true, threads: 1 };
const WALKERS = {
  walk: (on, top) => walk(on, top, { ...all, stat: true }),
  glob: (on, top) => glob(on, ["**/*", "x/*/*", "x/../*/a"], { ...all, root: top }),
  dirStream: (on, top) =>
    dirStream(on, top).fold((file) => file, (_, files, subdirs) => [...files, ...subdirs].flat()),
  "std-fs walk": (on, top) => new SourceCursor(new StdWalk(on, top, follow), clock),
  expandGlob: (on, top) =>
    new SourceCursor(stdExpandGlob(on, "*/**", { ...follow, root: top }), clock),
};

for (const [name, start] of Object.entries(WALKERS)) {
  test(`${name} keeps what stays, and does not fail on what goes or comes back`, () => {
    meddle([...ifLinks("link"), "directory"], (on, top) => {
      const paths = Array.from(start(on, top), ({ path }) => path);
      assert.ok(paths.some((path) => /keep.a$/.test(path)));
    });
  });
}

test("diskUsage does not take a link that goes or comes back for one that dangles", () => {
  // The root, keep and keep/a; and x while it is a directory.
  meddle(
    [...ifLinks("link"), "directory"],
    (on, top) => assert.ok(diskUsage(on, top, follow)[0].inodes >= 3),
  );
});

test("an access check answers for the file as it was or as it is", () => {
  meddle(["file", ...ifLinks("link to a file")], (on, top) => {
    assert.ok([undefined, "nonexistent"].includes(whyNot(on, "read", `${top}/x`)));
    assert.is(whyNot(on, "write", `${top}/x`), undefined);
  });
  meddle(["directory"], (on, top) => {
    assert.ok([undefined, "no-directory"].includes(whyNot(on, "write", `${top}/x/new`)));
  });
});

test("writeFile writes, whatever becomes of the old file", () => {
  meddle(["file", ...ifLinks("link to a file")], (on, top) => {
    const paths = [`${top}/x`, `${top}/keep/a`];
    const texts = () => paths.map((path) => ignoring(["ENOENT"], () => readFile(path, "utf8")));
    writeFile(paths[1], "");
    // The next call may take the file away, so it is read back after each.
    let wasWritten = false;
    const checked = new Proxy({}, {
      get: (_, name) => (...args) => {
        const result = on.files[name](...args);
        const wasRemovedWhileOpen = name === "write" && !files.fstat(args[0]).nlink;
        wasWritten ||= wasRemovedWhileOpen || texts().includes("new");
        return result;
      },
    });
    writeFileOn({ ...on, files: checked }, paths[0], "new");
    assert.ok(wasWritten);
    assert.ok(texts().every((text) => [undefined, "", "new"].includes(text)));
    assert.not(Array.from(walk(backend, top)).some(({ name }) => name.startsWith(".tmp-")));
  });
});

test.run();
