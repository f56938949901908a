// Generated pipelines and redirects, run by us and by bash with pipefail. Their output, their files and
// every stage's status must agree.

import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cmd } from "../../../facade/process.ts";
import { BACKEND } from "../../../runtime/binding.ts";
import { selectBackend } from "../../../runtime/select.ts";
import { splitTemplate } from "../../../src/process/template.ts";
import { decodeName } from "../../../src/sys/names.ts";
import { seeded } from "../../support/random.ts";
import { run } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const FILES = { in: "pear\napple\n\udce9fig\n", log: "earlier\n" };
const FILTERS = ["cat", "sort", "tr a-z A-Z", "wc -l", "tac"];

/** Up to three redirects, each as ours and as bash's. `open` has the use of each open descriptor. */
function redirects({ int, pick, chance }, open: Map<number, string>, firstFd, lastFd) {
  return Array.from({ length: int(4) }, () => {
    const fd = firstFd + int(lastFd + 1 - firstFd), file = `out${int(1e9)}`;
    const use = fd === 0 || (fd > 2 && chance(0.3)) ? "<" : ">";
    const copies = [...open].filter(([from, its]) => its === use && from !== fd).map((
      [from],
    ) => [from, `&${from}`]);
    const places = use === "<"
      ? [[{ file: "in", mode: "read" }, "in"], [{ data: "given\n" }, "<<given"]]
      : [[{ file, mode: "write" }, file], [{ file: "log", mode: "append" }, ">log"], [
        "close",
        "&-",
      ]];
    const [target, text] = pick([...places, ["null", "/dev/null"], ...copies, ...copies]);
    if (target === "close") open.delete(fd);
    else open.set(fd, use);
    return { ours: { [fd]: target }, bash: ` ${fd}${use}${text}` };
  });
}

/**
 * A stage reads all its input, so that no race decides who gets SIGPIPE. It then tells each descriptor
 * that it can write to what it read, and which descriptors it has.
 */
function stageScript({ int, pick }, index, open) {
  const listing = "for n in 0 1 2 3 4 5 6; do test -e /proc/$$/fd/$n && fds=$fds$n; done";
  const prints = [...open].filter(([, use]) => use === ">")
    .map(([fd]) => `echo ${index}:${fd}:$fds:$text >&${fd};`);
  const end = pick(["exit 0", "exit 0", `exit ${1 + int(9)}`, "kill -KILL $$"]);
  return `${listing}; text=$(${pick(FILTERS)}); ${prints.join(" ")} ${end}`;
}

function generate(seed: number, make, lastFd: number) {
  const random = seeded(seed), count = 1 + random.int(4);
  const outer = new Map([[0, "<"], [1, ">"], [2, ">"]]);
  const around = count > 1 ? redirects(random, outer, 0, lastFd) : [];
  const ours = (command, list) => list.reduce((soFar, one) => soFar.redirect(one.ours), command);
  const bash = (list) => list.map((one) => one.bash).join("");
  const stages = Array.from({ length: count }, (_, index) => {
    const open = new Map(outer);
    if (index < count - 1) open.set(1, ">");
    const own = redirects(random, open, index === 0 ? 0 : 1, lastFd);
    const script = stageScript(random, index, open);
    return { command: ours(make("sh", "-c", script), own), text: `sh -c '${script}'${bash(own)}` };
  });
  return {
    command: ours(stages.map(({ command }) => command).reduce((from, to) => from.pipe(to)), around),
    script: `{ ${stages.map(({ text }) => text).join(" | ")}; all="$? \${PIPESTATUS[*]}"; }${
      bash(around)
    }`,
  };
}

/** Stages run side by side, so their lines are sorted by stage. Bash also says who was killed. */
function lines(text: string) {
  const own = text.split("\n").filter((line) => !/^\S*bash: |^ +\d+ |^$/.test(line));
  return own.sort((a, b) => a.charCodeAt(0) - b.charCodeAt(0));
}

/** We do not create a file whose redirect a later one replaces, so empty files are left out. */
function filesIn(root: string) {
  const read = (name) => [name, lines(decodeName(readFileSync(`${root}/${name}`)))];
  return readdirSync(root).sort().map(read).filter(([, text]) => text.length > 0);
}

const fallback = cmd.bind({ [BACKEND]: selectBackend({ backend: "wasi" }) });

for (
  const [name, make, lastFd, seeds] of [["FFI", cmd, 5, 150], ["the fallback", fallback, 2, 60]]
) {
  test(`${seeds} pipelines on ${name} do what bash does`, async () => {
    for (let seed = 0; seed < seeds; seed++) {
      const { command, script } = generate(seed, make, lastFd);
      const [theirs, cwd] = [tempTree(FILES), tempTree(FILES)];
      // Not by `input`: Deno's spawnSync loses the output of a program that ends before taking it.
      const line = `exec <<<typed; ${script}; echo "$all"`;
      const { stdout, stderr } = run(["bash", "-o", "pipefail", "-c", line], { cwd: theirs });
      const [, printed, statuses] = /^([^]*?)(.*)\n$/.exec(stdout);
      const piped = make("echo", "typed").pipe(command.with({ cwd, env: { LC_ALL: "C.UTF-8" } }))
        .redirect({ 1: "pipe", 2: "pipe" });
      const { status, stages, output } = await piped[seed % 8 ? "run" : "runSync"]({
        check: false,
      });
      const ends = stages.slice(1).map(({ code }) => code ?? 137);
      assert.equal(
        [
          [status, ...ends].join(" "),
          lines(decodeName(output[1])),
          lines(decodeName(output[2])),
          filesIn(cwd),
        ],
        [statuses, lines(printed), lines(stderr), filesIn(theirs)],
        `seed ${seed}: ${script}`,
      );
    }
  });
}

test("a template has the words that bash finds in its text, or is refused", () => {
  const { int, pick } = seeded(26), texts = [], expected = [];
  const PIECES = [..."  ab\t'\"'\"\\\\é=-$*|#~", "\\\n"];
  while (texts.length < 500) {
    const text = `x ${Array.from({ length: int(12) }, () => pick(PIECES)).join("")} y`;
    try {
      expected.push(splitTemplate({ raw: [text] }, []).map((word) => `[${word}]`).join(""));
      texts.push(text);
    } catch (error) {
      assert.match(error.message, /no shell|not closed/);
    }
  }
  // A line end outside quotes would end bash's command.
  const isOneLine = (text) => !/(?<!\\)(\\\\)+\n/.test(text);
  const script = texts.filter(isOneLine).map((text) => `printf [%s] ${text}; printf '\\0'\n`);
  assert.equal(
    run(["bash", "-c", script.join("")]).stdout.split("\0").slice(0, -1),
    expected.filter((_, index) => isOneLine(texts[index])),
  );
});

test.run();
