// What a watcher reports when editors save, git checks out and npm installs.

import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { start } from "../../support/background.ts";
import { GIT, lsFiles, newRepository } from "../../support/current-git.ts";
import { output } from "../../support/spawn.ts";
import { tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";
import { repeatWithoutFfi } from "../../support/watch-fallback.ts";

/** Longer than a loaded machine holds up a program, so that its work is one batch. */
const debounce = 1500;

const waiting = [];
test.before(() => waiting.forEach((begin) => begin()));
test.after(closeAll);

/** These tests mostly wait for a batch to end, so they all do it at once. */
function concurrent(name, body) {
  let result;
  waiting.push(() => (result = body()).catch(() => {}));
  test(name, () => result);
}

/** Does not block, so that the watcher sees the states on the way. */
async function finish(argv, options) {
  const job = start(argv, options);
  job.endInput();
  assert.is(await job.ended, 0, job.stdout + job.stderr);
}

const vim = (settings) =>
  `vim -u NONE -i NONE -N -es --cmd 'set backupskip= updatecount=200 ${settings}' \
    -c "%s/.*/$TEXT/" -c wq a.txt`;
const replay = (...steps) => steps.join("; sleep 0.05; ");

/** Each puts the line $TEXT in a.txt, which is as long as the line before it. */
const SAVES = {
  "vim, which copies the file to a backup": vim("backupcopy=yes"),
  "vim, which renames the file to a backup": vim("backupcopy=no"),
  "vim, which first tries the directory with a file named 4913": vim("backupcopy=auto"),
  "vim, without a backup": vim("nowritebackup"),
  // The keys cut the line, type another and leave. The lock file shows when it is running.
  "nano, with a lock file": `{
      until [ -e .a.txt.swp ]; do sleep 0.05; done
      printf '\\013%s\\030' "$TEXT"
      until grep -q "$TEXT" a.txt && [ ! -e .a.txt.swp ]; do sleep 0.05; done
    } | TERM=xterm script -qec 'nano --ignorercfiles --locking --saveonexit a.txt' /dev/null`,
  ed: `printf '%s\\n' ,c "$TEXT" . w q | ed -s a.txt`,
  "sed -i": `sed -i "s/.*/$TEXT/" a.txt`,
  "GIO, which gedit uses": `echo "$TEXT" | GIO_USE_VFS=local gio save a.txt`,
  "rsync, which keeps the time": `echo "$TEXT" > ../new; touch -r a.txt ../new
    rsync --times --ignore-times ../new a.txt`,
  "rsync --inplace": `echo "$TEXT" > ../new; rsync --inplace --ignore-times ../new a.txt`,
  "the calls of JetBrains' safe write": replay(
    `echo "$TEXT" > a.txt___jb_tmp___`,
    "mv a.txt a.txt___jb_old___",
    "mv a.txt___jb_tmp___ a.txt",
    "rm a.txt___jb_old___",
  ),
  "the calls of VS Code, which truncates and then writes": replay(
    "exec 3<> a.txt",
    "truncate -s 0 a.txt",
    `echo "$TEXT" >&3`,
  ),
  "the calls of Emacs, whose lock is a broken link": replay(
    "ln -s user@host.1 .#a.txt",
    `echo "$TEXT" > '#a.txt#'`,
    `echo "$TEXT" > a.txt`,
    "rm .#a.txt '#a.txt#'",
  ),
};

for (const [name, commands] of Object.entries(SAVES)) {
  concurrent(`each save is one modify: ${name}`, async () => {
    const cwd = `${tempTree({ "work/a.txt": "old\n" })}/work`, file = `${cwd}/a.txt`;
    const tree = await observe(cwd, { debounce }), alone = await observe(file, { debounce });
    for (const TEXT of ["one", "two"]) {
      await finish(["sh", "-ec", commands], { cwd, env: { TEXT } });
      assert.is(readFileSync(file, "utf8"), `${TEXT}\n`);
      assert.equal(await tree.next(), ["modify a.txt"]);
      assert.equal(await alone.next(), [`modify ${file}`]);
    }
    writeFile(`${cwd}/marker`, "");
    assert.equal(await tree.next(), ["create marker"]);
    assert.equal(alone.batches, []);
  });
}

/** A repository on `main`, with a branch `other` that `commands` make. `untracked` comes last. */
function branches(spec, commands, untracked = ":") {
  const top = newRepository(spec);
  const all = `"$0" add .; "$0" commit -qm main; "$0" checkout -qb other; ${commands}
    "$0" add -A; "$0" commit -qm other; "$0" checkout -q main; ${untracked}`;
  output(["sh", "-ec", all, GIT], { cwd: top });
  return top;
}

const OPPOSITE = { create: "remove", remove: "create", modify: "modify" };
const undone = (lines) => lines.map((line) => line.replace(/^\w+/, (kind) => OPPOSITE[kind]));
const isInGit = (line) => line.includes(" .git/");

/** Goes to `other` and back. `plain` and `ignoring` are the changes without and with `gitignore`. */
function checkouts(name, top, plain, ignoring = plain) {
  concurrent(`git checkout ${name}`, async () => {
    const all = await observe(top, { debounce });
    const kept = await observe(top, { debounce, gitignore: true });
    for (const [branch, expected] of [["other", (lines) => lines], ["main", undone]]) {
      await finish([GIT, "checkout", "-q", branch], { cwd: top });
      const seen = await all.settled("modify .git/HEAD", ...expected(plain));
      assert.equal(seen.filter((line) => !isInGit(line)).sort(), expected(plain).toSorted());
      assert.equal((await kept.next()).sort(), expected(ignoring).toSorted());
      const files = [...kept.known].filter(([, type]) => type !== "directory");
      assert.equal(files.map(([path]) => path.slice(top.length + 1)).sort(), lsFiles(top));
    }
  });
}

checkouts(
  "reports what differs between the branches",
  branches(
    { "same": "", "src/edited": "1", "src/tool": "", "old/deep/moved": "moved" },
    "printf 2 > src/edited; chmod +x src/tool; mv old new",
  ),
  [
    ...["modify src/edited", "modify src/tool"],
    ...["remove old", "remove old/deep", "remove old/deep/moved"],
    ...["create new", "create new/deep", "create new/deep/moved"],
  ],
);

checkouts(
  "turns a file into a directory, and a directory into a link",
  branches(
    { "util": "", "lib/a": "" },
    "rm -r util lib; mkdir util; echo > util/index; ln -s util lib",
  ),
  ["remove util", "create util", "create util/index", "remove lib/a", "remove lib", "create lib"],
);

checkouts(
  "of another .gitignore hides and shows files that it does not touch",
  branches(
    { ".gitignore": "always\nbuild\n" },
    "printf 'always\\ncache\\n' > .gitignore",
    "for name in always build cache; do mkdir $name; echo > $name/file; done",
  ),
  ["modify .gitignore"],
  ["modify .gitignore", "create build", "create build/file", "remove cache", "remove cache/file"],
);

/** A package as npm packs it, with the same time on each file in every version. */
function tarball(name, version, files) {
  const cwd = tempTree({ "package/package.json": JSON.stringify({ name, version }), ...files });
  output(["tar", "czf", "package.tgz", "--mtime=1985-10-26", "package"], { cwd });
  return `${cwd}/package.tgz`;
}

const many = Object.fromEntries(
  Array.from({ length: 120 }, (_, i) => [`package/lib/${i % 12}/${i % 5}/${i}.js`, ""]),
);
const LARGE = tarball("@scope/large", "1.0.0", many);
const SMALL = [1, 2].map((major) =>
  tarball("small", `${major}.0.0`, { "package/index.js": `${major}`, [`package/v${major}/a`]: "" })
);

concurrent("npm install and an upgrade, with node_modules left out and not", async () => {
  const cwd = newRepository({ "package.json": "{}", ".gitignore": "node_modules\n" });
  const flags = "--offline --no-audit --no-fund --no-update-notifier --ignore-scripts".split(" ");
  const install = (...tarballs) =>
    finish(["npm", "install", ...flags, "--cache", tempTree(), ...tarballs], { cwd });
  const all = await observe(cwd), whole = await observe(cwd, { debounce });
  const leavingOut = [
    await observe(cwd, { debounce, gitignore: true }),
    await observe(cwd, { debounce, exclude: "node_modules" }),
  ];
  const assertOnly = async (...lines) => {
    for (const one of leavingOut) assert.equal((await one.settled(...lines)).sort(), lines);
  };

  await install(LARGE, SMALL[0]);
  for (const one of [all, whole]) {
    await one.settled("create node_modules/@scope/large/lib/11/4/119.js", "modify package.json");
  }
  await assertOnly("create package-lock.json", "modify package.json");

  // npm renames the old directory out of the way, and unpacks the new one in its place.
  await install(SMALL[1]);
  await all.settled("remove node_modules/small/v1/a", "create node_modules/small/v2/a");
  const upgrade = await whole.settled("modify node_modules/small/index.js");
  assert.equal(upgrade.filter((line) => line.includes("@scope")), []);
  await assertOnly("modify package-lock.json", "modify package.json");
});

repeatWithoutFfi(import.meta.url);
test.run();
