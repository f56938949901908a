import * as assert from "uvu/assert";
import { awk, awkSync, infixSplitter, readLines } from "../../../text.ts";
import { thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";

const note = (label = "") => ({ text }, seen: string[]) => seen.push(label + text);
const picked = (records: string, ...rules) => awkSync([...records], { state: [], rules }).join(" ");

test("rules pick by number, RegExp or predicate, and all that apply run", () => {
  const rules = [
    { when: 2, run: note("n") },
    { when: /[ab]/g, run: note("r") },
    { when: (_, seen) => seen.length === 3, run: note("p") },
  ];
  assert.is(picked("abc", ...rules), "ra nb rb pb");
});

test("else runs when no rule has since the last else", () => {
  const rules = [{ when: /a/, run: note() }, { else: note("!") }];
  assert.is(picked("ab", ...rules, { when: /b/, run: note() }, { else: note("?") }), "a ?a !b b");
});

test("a range has either end in or out, and can come again", () => {
  const range = (include) => picked("a<b>c<d", { from: /</, to: />/, include, run: note() });
  assert.is(range(undefined), "< b > < d");
  assert.is(range("from"), "< b < d");
  assert.is(range("to"), "b > d");
  assert.is(range("neither"), "b d");
});

test("ranges whose ends look alike, or are numbers", () => {
  const range = (from, to, include) => picked("a|b|c|d", { from, to, include, run: note() });
  assert.is(range(/\|/, /\|/, "both"), "| | |");
  assert.is(range(/\|/, /\|/, "neither"), "b d");
  assert.is(range(/\|/, /\|/, "from"), "| b | c | d");
  assert.is(range(3, 5, "both"), "b | c");
  assert.is(range(/c/, 2, "both"), "c");
});

test("next skips rules, and exit records too but not after", () => {
  const rules = [
    { when: /a/, run: ({ next }) => next() },
    { when: /c/, run: ({ exit }) => exit() },
    { run: note() },
  ];
  const after = (seen, count) => [seen, count];
  assert.equal(awkSync([..."abcd"], { state: [], rules, after }), [["b"], 3]);
});

test("awk waits for each action in turn", async () => {
  const add = async ({ fields }, state) => {
    const before = state.sum;
    state.sum = before + await Promise.resolve(Number(fields[1]));
  };
  const program = {
    state: { sum: 0 },
    split: infixSplitter(":"),
    rules: [{ run: add }, { run: add }],
  };
  assert.equal(await awk(readLines(["a:1\nb:20\n"]), program), { sum: 42 });
  assert.match(thrown(() => awkSync(["a:1"], program)).message, "use awk");
});

test("mistakes are named", () => {
  const split = infixSplitter(":", { fields: 2 }), rules = [{ run: ({ fields }) => fields }];
  assert.is(thrown(() => awkSync(["a:b", "c"], { split, rules })).number, 2);
  assert.match(thrown(() => awkSync("file.txt", { rules })).message, "readLines");
  assert.match(thrown(() => picked("a", { when: "a", run: note() })).message, "A test is");
  assert.match(thrown(() => picked("a", { from: 1, run: note() })).message, "A test is");
  assert.match(thrown(() => picked("a", { when: 1 })).message, "Rule 1 has no run");
});

test.run();
