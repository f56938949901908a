// For comparing what cp and rm do to a tree with what GNU's do.

import { underfoot } from "./gnu.ts";
import { output, run } from "./spawn.ts";
import { tempTree } from "./tree.ts";

const SAMPLE = `
  mkdir -p src/sub/deep dst/src/sub empty linked/src
  for f in file private setuid src/a src/sub/b src/sub/deep/c dst/src/a dst/src/sub/b dst/src/own
  do echo $f >$f; done
  chmod 600 private dst/src/a; chmod 4755 setuid; chmod 750 src/sub
  ln file hard; ln src/a src/sub/again; mkfifo fifo
  ln -s file link; ln -s src dirlink; ln -s nothing dangling; ln -s ../a src/sub/up
  ln -s ../../empty linked/src/sub; ln -s private secret
  mkdir farm sticky; ln -s ../src/a farm/a; chmod 1777 sticky
  find . -exec touch -h -d 2001-01-01 {} +; touch -d 2002-01-01 private dst/src/a src/sub/b`;

/** A tree with some of everything. All its times are long past. */
export function sampleTree() {
  const cwd = tempTree();
  output(["sh", "-ec", SAMPLE], { cwd });
  return cwd;
}

/** A line for each entry, and one for each file's contents. */
export function stateOf(cwd: string) {
  // A file is replaced by a rename, which gives an old directory a new time.
  const list = "find . -printf '%p %y %m %U %l %n' ! '(' -type d ! -path './new*' ')' " +
    "-printf ' %TY' , -printf '\\n' ; grep -r '' .";
  return output(["sh", "-c", list], { cwd }).split("\n").sort();
}

/** What our command and GNU's each print and leave of a sample tree. */
export async function changesOf(name: string, line: string) {
  const args = [name, ...line.split(" ")], results = [];
  for (const command of [underfoot, (argv, cwd) => run(argv, { cwd })]) {
    const cwd = sampleTree(), { status, stdout } = await command(args, cwd);
    // GNU cp also tells of each file that gives way to a hard link.
    const lines = stdout.split("\n").filter((line) => name === "rm" || !line.startsWith("removed"));
    results.push({ status, lines: lines.sort(), state: stateOf(cwd) });
  }
  return results;
}
