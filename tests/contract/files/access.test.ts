import * as assert from "uvu/assert";
import * as topLevel from "../../../mod.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { capabilities, files, FIXTURES } from "../../support/env.ts";
import { thrown } from "../../support/failure.ts";
import { ifLinks, IS_WINDOWS, MAKES_SYMLINKS, needSymlinks, test } from "../../support/test.ts";
import { linkOrFile, tempTree } from "../../support/tree.ts";

const root = tempTree({
  "dir/": "",
  "file": "",
  "to-file": linkOrFile("file"),
  "dangling": linkOrFile("dir/new"),
  "far": linkOrFile("none/new"),
  "loop": linkOrFile("loop"),
});

for (const [how, api] of [["top level", topLevel], ["open()", topLevel.open()]]) {
  test(`${how}: why a path cannot be found, read or written`, () => {
    const table = [
      ["file", undefined, undefined],
      ["dir", undefined, undefined],
      ["new", "nonexistent", undefined],
      ["none/new", "no-directory", "no-directory"],
      ["file/new", "no-directory", "no-directory"],
      ...ifLinks(["to-file", undefined, undefined], ["dangling", "nonexistent", undefined], [
        "far",
        "no-directory",
        "no-directory",
      ], ["loop", "nonexistent", "nonexistent"]),
      ["x".repeat(300), "nonexistent", "nonexistent"],
    ];
    for (const [name, toFind, toWrite] of table) {
      const path = `${root}/${name}`;
      const why = [api.whyNotExists(path), api.whyNotReadable(path), api.whyNotWritable(path)];
      assert.equal(why, [toFind, toFind, toWrite], name);
      const can = [api.exists(path), api.isReadable(path), api.isWritable(path)];
      assert.equal(can, why.map((obstacle) => obstacle === undefined), name);
    }
    assert.equal([api.exists(""), api.isWritable("")], [false, false]);
    assert.equal([...api.readDir(`${root}/dir`)], []);
  });

  test(`${how}: executable files and the search path, where the host can be asked`, () => {
    const bin = tempTree({ "first/tool/": "", "second/tool": "", "third/": "" });
    const tool = `${bin}/third/tool`, path = ["none", "first", "second", "third"];
    files.close(files.open(CWD, tool, { write: true, create: true, mode: 0o755 }));
    assert.ok(api.isExecutable(bin));
    assert.is(api.whyNotExecutable(`${bin}/none`), "nonexistent");
    const find = (name) => api.findProgram(name, { path: path.map((dir) => `${bin}/${dir}`) });
    assert.is(find("other"), undefined);
    if (IS_WINDOWS) {
      api.rename(tool, `${tool}.Cmd`);
      assert.equal([api.isExecutable(`${tool}.Cmd`), api.isExecutable(`${bin}/second/tool`)], [
        true,
        false,
      ]);
      return assert.is(find("tool").toLowerCase(), `${tool}.cmd`.toLowerCase());
    }
    if (!capabilities.ownership) {
      return assert.instance(thrown(() => find("tool")), topLevel.UnsupportedError);
    }
    assert.is(api.whyNotExecutable(`${bin}/second/tool`), "permission");
    assert.equal([find("tool"), find(tool), find("third/tool")], [tool, tool, undefined]);
    assert.is(api.findProgram("tool", { path: `${bin}/second:${bin}/third/` }), tool);
  });

  test(`${how}: types by path`, () => {
    const answers = (file) => [api.isFile(file), api.isDirectory(file), api.isSymlink(file)];
    assert.equal(answers(`${root}/to-file`), [true, false, MAKES_SYMLINKS]);
    assert.equal(answers(`${root}/dir`), [false, true, false]);
    if (MAKES_SYMLINKS) assert.equal(answers(`${root}/dangling`), [false, false, true]);
    assert.equal(answers(`${root}/file/none`), [false, false, false]);
    if (!IS_WINDOWS) assert.is(api.fileType(`${FIXTURES}/special/fifo`), "fifo");
    assert.is(thrown(() => api.isFile(-1)).code, "EBADF");
  });

  test(`${how}: without HOME, ~ is the user's home or an error that names the variable`, () => {
    try {
      assert.not.match(api.expandPath("~", { env: {} }), "~");
    } catch (error) {
      assert.match(error.message, /(HOME|USERPROFILE) is not set/);
    }
  });

  test(`${how}: ~ and variables are replaced once, and never by nothing`, () => {
    const env = { HOME: "/home/$A", A: "~/$B", EMPTY: "" };
    const expand = (path) => api.expandPath(path, { env });
    const dollar = IS_WINDOWS ? "$$" : "\\$";
    assert.is(expand("~/${A}x/$A.$EMPTY/~/" + dollar + "A/$1$"), "/home/$A/~/$Bx/~/$B./~/$A/$1$");
    assert.equal(["~", "~/a"].map((path) => api.expandPath(path, { env: { HOME: "/" } })), [
      "/",
      "/a",
    ]);
    assert.is(api.expandPath("$TEST_FIXTURES/a"), `${FIXTURES}/a`);
    assert.match(thrown(() => expand("$BUILD/")).message, "BUILD is not set");
    assert.match(thrown(() => expand("$constructor")).message, "is not set");
    assert.match(thrown(() => expand("${A:-b}")).message, "must be followed by");
  });
}

test("types by descriptor", () => {
  const { isFile, isDirectory, isSymlink } = topLevel;
  const answers = (fd) => [isFile(fd), isDirectory(fd), isSymlink(fd)];
  const file = files.open(CWD, `${root}/to-file`, { read: true });
  assert.equal(closing(files, file, answers), [true, false, false]);
  assert.equal(closing(files, files.openDir(CWD, root, true).fd, answers), [false, true, false]);
});

test("access by descriptor is that of the file, however it was opened and wherever it is now", () => {
  const { exists, isExecutable, isReadable, isWritable, whyNotExecutable } = topLevel;
  for (const mode of [0o666, 0o777]) {
    const path = `${tempTree()}/file`;
    const fd = files.open(CWD, path, { write: true, create: true, mode });
    files.unlink(CWD, path);
    assert.ok(exists(fd));
    if (capabilities.ownership) {
      assert.equal([isReadable(fd), isWritable(fd), isExecutable(fd)], [
        true,
        true,
        mode === 0o777,
      ]);
      assert.is(whyNotExecutable(fd), mode === 0o777 ? undefined : "permission");
    } else assert.instance(thrown(() => isReadable(fd)), topLevel.UnsupportedError);
    files.close(fd);
    assert.is(thrown(() => isReadable(fd)).code, "EBADF");
  }
});

test("without followSymlinks a link exists, wherever it leads", () => {
  needSymlinks();
  const paths = ["dangling", "loop", "file", "new"].map((name) => `${root}/${name}`);
  const found = paths.map((path) => topLevel.exists(path, { followSymlinks: false }));
  assert.equal([found, paths.filter(topLevel.exists)], [[true, true, true, false], [paths[2]]]);
});

test.run();
