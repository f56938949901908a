import * as assert from "uvu/assert";
import {
  FieldError,
  fieldSplitter,
  infixSplitter,
  sloppySuffixSplitter,
  suffixSplitter,
} from "../../../text.ts";
import { thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { test } from "../../support/test.ts";

const REFUSED = "refused";

function outcome(split, record: string) {
  try {
    return split(record);
  } catch (error) {
    assert.instance(error, FieldError);
    return REFUSED;
  }
}

test("the four grammars, with a colon", () => {
  const splitters = [
    infixSplitter(":"),
    suffixSplitter(":"),
    sloppySuffixSplitter(":"),
    fieldSplitter(/[^:]+/),
  ];
  const table = [
    ["", [], [], [], []],
    [":", ["", ""], [""], [], []],
    ["foo:", ["foo", ""], ["foo"], ["foo"], ["foo"]],
    [":foo", ["", "foo"], REFUSED, REFUSED, ["foo"]],
    ["foo:bar", ["foo", "bar"], REFUSED, REFUSED, ["foo", "bar"]],
    ["::foo:", ["", "", "foo", ""], ["", "", "foo"], ["", "foo"], ["foo"]],
  ];
  for (const [record, ...expected] of table) {
    assert.equal(splitters.map((split) => outcome(split, record)), expected, record);
  }
});

test("white space is the default, and a no-break space is none", () => {
  assert.equal(fieldSplitter()(" a\tb\u00a0c \r\n"), ["a", "b\u00a0c"]);
  assert.equal(infixSplitter()(" a  b "), ["", "a", "b", ""]);
  assert.equal(suffixSplitter()(" a  b"), ["", "a", "b"]);
  assert.equal(sloppySuffixSplitter()(" a  b "), ["a", "b"]);
});

test("a string is literal, and a RegExp's flags and groups change nothing", () => {
  assert.equal(infixSplitter(".*")("a.*b.c"), ["a", "b.c"]);
  const split = infixSplitter(/(x)/giy);
  assert.equal([split("aXb"), split("aXb")], [["a", "b"], ["a", "b"]]);
  assert.instance(thrown(() => infixSplitter(58)), TypeError);
});

test("fields: exactly n", () => {
  const split = infixSplitter(":", { fields: 3 });
  assert.equal(split("a::"), ["a", "", ""]);
  assert.is(thrown(() => split("a:b")).message, 'Expected 3 fields, found 2 in "a:b"');
  assert.is(thrown(() => split("a:b:c:d")).reason, "Expected 3 fields, found 4");
  assert.is(outcome(fieldSplitter(undefined, { fields: 1 }), "a b"), REFUSED);
  assert.instance(thrown(() => infixSplitter(":", { fields: -1 })), RangeError);
});

test("fields: at least n, with the rest unsplit", () => {
  const options = { fields: { atLeast: 2 } };
  const infix = infixSplitter(":", options), words = fieldSplitter(undefined, options);
  assert.equal(infix("a:b:c:d"), ["a", "b", "c:d"]);
  assert.equal(infix("a:b:"), ["a", "b", ""]);
  assert.equal(infix("a:b"), ["a", "b"]);
  assert.is(outcome(infix, "a"), REFUSED);
  assert.equal(words(" 1  ada  sleep  10 "), ["1", "ada", "sleep  10 "]);
  assert.equal(words("1 ada "), ["1", "ada"]);
  assert.equal(suffixSplitter(";", options)("a;b;c"), ["a", "b", "c"]);
});

test("delimiter: trim, split or concat", () => {
  const by = (delimiter) => infixSplitter(/[,;]/, { delimiter, fields: 3 })("a,b;");
  assert.equal(by("trim"), ["a", "b", ""]);
  assert.equal(by("split"), ["a", ",", "b", ";", ""]);
  assert.equal(by("concat"), ["a,", "b;", ""]);
  assert.instance(thrown(() => by("keep")), RangeError);
});

test("empty matches make progress, a whole character at a time", () => {
  for (const empty of ["", /(?:)/, /(?:)/u]) {
    assert.equal(infixSplitter(empty)("a😀b"), ["a", "😀", "b"]);
    assert.equal(suffixSplitter(empty)("😀😀"), ["😀", "😀"]);
  }
  assert.equal(infixSplitter(/(?=[A-Z])/)("GetUserId"), ["Get", "User", "Id"]);
  assert.equal(fieldSplitter(/[^:]*/)("a::b:"), ["a", "", "b", ""]);
});

test("infix agrees with String.split, and kept delimiters lose nothing", () => {
  const random = seeded(7);
  for (let i = 0; i < 1000; i++) {
    const record = Array.from({ length: 1 + random.int(8) }, () => random.pick("ab:: ")).join("");
    const pattern = random.pick([":", "::", "", /:+/, /:*/, /\b/, / ?: ?/]);
    assert.equal(infixSplitter(pattern)(record), record.split(pattern), `${pattern} ${record}`);
    const delimiter = random.pick(["split", "concat"]);
    assert.is(infixSplitter(pattern, { delimiter })(record).join(""), record);
  }
});

test.run();
