// `capture`, and redirects to streams and open files.

import * as assert from "uvu/assert";
import { openFile, realPath } from "../../../facade/files.ts";
import { cmd, ProcessError } from "../../../facade/process.ts";
import { decodeName } from "../../../src/sys/names.ts";
import { capabilities } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { shOrJs, tool } from "./programs.ts";
import { contents, FORMS, textOf, until } from "./support.ts";

const withProcesses = capabilities.processes ? test : () => {};
const both = (status = 0) =>
  shOrJs(
    `printf 'é\\n'; printf 'no\\n' >&2; exit ${status}`,
    `out("é\\n"); err("no\\n"); process.exitCode = ${status}`,
  );

/** A stream that records what is done to it. */
function recorder(write = () => {}) {
  const seen = { text: "", end: undefined };
  const stream = new WritableStream({
    write(chunk) {
      seen.text += decodeName(chunk);
      return write();
    },
    close: () => new Promise((resolve) => setTimeout(resolve, 20)).then(() => seen.end = "closed"),
    abort: (reason) => void (seen.end = reason),
  });
  return [stream, seen];
}

test("a stream in the wrong direction is refused", () => {
  if (!capabilities.processes) {
    return assert.throws(() => cmd("a").redirect({ 1: "no" }), /inherit/);
  }
  assert.throws(() => cmd("a").redirect({ 1: new ReadableStream() }), /takes a WritableStream/);
  assert.throws(() => cmd("a").redirect({ 0: new WritableStream() }), /takes a ReadableStream/);
});

for (const [form, { run, capture }] of Object.entries(FORMS)) {
  withProcesses(`${form}: capture gives both outputs as text, and the status`, async () => {
    const three = ({ stdout, stderr, status }) => [stdout, stderr, status];
    assert.equal(three(await capture(both())), ["é\n", "no\n", 0]);
    assert.equal(three(await capture(both(3), { check: false })), ["é\n", "no\n", 3]);
    assert.equal(three(await capture(both().redirect({ 1: 2, 2: 1 }))), ["no\n", "é\n", 0]);
    assert.equal(three(await capture(both().redirect({ 2: "null" }))), ["é\n", "", 0]);
    assert.equal(three(await capture(both().pipe(tool("cat")))), ["é\n", "no\n", 0]);
  });

  withProcesses(`${form}: an error has the directory and the end of standard error`, async () => {
    const cwd = realPath(tempTree());
    const error = await rejected(() => capture(tool("true").pipe(both(3).with({ cwd }))));
    assert.instance(error, ProcessError);
    assert.is(error.cwd, cwd);
    assert.is(error.message.split("status 3 in ")[1].replaceAll("'", ""), `${cwd}\nno`);
    const long = shOrJs(
      "i=0; while [ $((i += 1)) -le 3000 ]; do printf €; done >&2; echo a >&2; exit 1",
      'err("€".repeat(3000) + "a\\r\\n"); process.exitCode = 1',
    );
    const plain = await rejected(() => capture(long));
    assert.equal([realPath(plain.cwd), plain.message.split("\n")[1]], [
      realPath("."),
      `...${"€".repeat(499)}a`,
    ]);
  });

  withProcesses(`${form}: open files are used from their offsets, and left open`, async () => {
    const text = "0123456789".repeat(30_000), root = tempTree({ in: `skip${text}` });
    using input = openFile(`${root}/in`);
    using output = openFile(`${root}/out`, { write: true, create: true });
    input.read(new Uint8Array(4));
    output.write("<");
    const copy = tool("cat").redirect({ 0: input, 1: output, 2: output });
    await run(copy);
    output.write(">");
    assert.ok(contents(`${root}/out`) === `<${text}>`);
    // The next file gets its number.
    output.close();
    using _other = openFile(`${root}/other`, { write: true, create: true });
    const echo = () => run(tool("echo", "a").redirect({ 1: output }));
    for (const action of [echo, () => run(copy)]) assert.is((await rejected(action)).code, "EBADF");
    assert.is(contents(`${root}/other`), "");
  });
}

withProcesses("a run ends when its streams have all the data and are closed", async () => {
  const text = "0123456789".repeat(100_000), [output, seen] = recorder();
  const command = tool("cat").redirect({ 0: new Blob([text]).stream(), 1: output });
  assert.match(thrown(() => command.runSync()).message, "blocking");
  await command.run();
  assert.equal([seen.text === text, seen.end], [true, "closed"]);
  assert.match((await rejected(command.run())).message, "an earlier run");
});

withProcesses("one stream takes both outputs, and a replaced one is untouched", async () => {
  const [output, seen] = recorder(), [unused] = recorder();
  await using job = both(3).redirect({ 1: unused }).redirect({ 1: output, 2: output }).spawn();
  assert.is((await job.wait()).status, 3);
  assert.equal([seen.text.split("\n").sort(), seen.end], [["", "no", "é"], "closed"]);
  assert.not(unused.locked);
});

withProcesses("input that is not wanted is cancelled, and only read as needed", async () => {
  let pulls = 0, cancels = 0;
  const cancel = () => void cancels++;
  const pull = (controller) => controller.enqueue(`${++pulls}\n`.padEnd(2 ** 16));
  const first = tool("head", "-n1").redirect({ 0: new ReadableStream({ pull, cancel }) });
  assert.is(await first.text(), "1\n");
  await tool("true").redirect({ 0: new ReadableStream({ cancel }) }).run();
  assert.equal([cancels, pulls < 200], [2, true]);
});

withProcesses("input that fails ends the command, which never sees an end of it", async () => {
  const root = tempTree(), [output, seen] = recorder();
  let controller;
  const input = new ReadableStream({ start: (given) => (controller = given).enqueue("part") });
  const running = shOrJs("cat; echo whole", 'await cat(); out("whole")').with({ cwd: root })
    .redirect({ 0: input, 1: output }).run();
  await until(() => seen.text);
  controller.error("broken");
  assert.equal([await rejected(running), seen], ["broken", { text: "part", end: "broken" }]);
  const objects = new ReadableStream({ start: (controller) => controller.enqueue({}) });
  assert.instance(await rejected(tool("cat").redirect({ 0: objects }).run()), TypeError);
});

withProcesses("output that fails or stalls does not hold the command", async () => {
  const [failing] = recorder(() => Promise.reject("full"));
  assert.is(await rejected(tool("yes").redirect({ 1: failing }).run()), "full");
  const stalled = () => recorder(() => new Promise(() => {}));
  const late = tool("yes").with({ timeout: 300 }).redirect({ 1: stalled()[0] });
  assert.ok((await rejected(late.run())).timedOut);
  const [output, seen] = stalled();
  await using _job = tool("yes").with({ killAfter: 20 }).redirect({ 1: output }).spawn();
  await until(() => seen.text);
});

withProcesses("a timeout aborts the output, and disposal closes it", async () => {
  const [cut, seen] = recorder();
  await rejected(tool("sleep", 600).with({ timeout: 10 }).redirect({ 1: cut }).run());
  assert.match(seen.end.message, "timed out");
  const { readable, writable } = new TransformStream(), text = textOf(readable);
  {
    await using _job = tool("sleep", 600).redirect({ 1: writable }).spawn();
  }
  assert.is(await text, "");
});

test.run();
