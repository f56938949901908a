import * as assert from "uvu/assert";
import { cmd, ProcessError, UnsupportedError } from "../../../facade/process.ts";
import { awk } from "../../../facade/text.ts";
import { decodeName, encodeName } from "../../../src/sys/names.ts";
import { toNativePath } from "../../../src/sys/path.ts";
import { backend, capabilities } from "../../support/env.ts";
import { collect, rejected, thrown } from "../../support/failure.ts";
import { IS_MACOS, IS_WINDOWS, need, test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { js, jsArguments, sh, shOrJs, tool } from "./programs.ts";
import { contents, FORMS, isRunning, until } from "./support.ts";

const SAYS_PID = 'out(process.pid + "\\n"); await sleep(600)';

test("bad arguments, options and redirects are refused when the command is made", () => {
  const plain = cmd("true");
  const cases = [
    [() => cmd(""), /name of a program/],
    [() => cmd("rm", undefined), /got undefined/],
    [() => cmd("rm", NaN), /got NaN/],
    [() => cmd("echo", "a\0b"), /NUL/],
    [() => plain.with({ cdw: "/" }), /"cdw" is not an option/],
    [() => plain.with({ env: { "A=B": "" } }), /name of a variable/],
    [() => plain.with({ env: { PATH: ["a:b;c"] } }), /colon/],
    [() => plain.with({ env: new Map() }), /env is an object/],
    [() => plain.with({ umask: 777 }), /umask must be/],
    [() => plain.with({ timeout: -1 }), /timeout must be/],
    [() => plain.redirect({ stdout: "pipe" }), /descriptor's number/],
    [() => plain.redirect({ 1: "out.txt" }), /can go to \{ file \}/],
    [() => plain.redirect({ 1: { file: "log", append: true } }), /"append" is not an option/],
    [() => plain.redirect({ 3: { file: "in" } }), /needs a mode/],
    [() => plain.pipe("sort"), /takes a command/],
  ];
  for (const [action, message] of cases) assert.match(thrown(action).message, message);
});

test("a command prints as bash would read it, with no control character", () => {
  const command = cmd("a=b", "it's", "", "\x1b[0m\udce9'", 5).pipe(cmd("sort", ["-r", "-k=1"]));
  assert.is(String(command), `'a=b' 'it'\\''s' '' $'\\x1b[0m\\xe9\\'' 5 | sort -r -k=1`);
});

if (!capabilities.processes) {
  test("without processes, running says so", async () => {
    assert.instance(await rejected(cmd("true").run()), UnsupportedError);
    for (const way of ["runSync", "textSync", "spawn", "exec"]) {
      assert.instance(thrown(() => cmd("true")[way]()), UnsupportedError);
    }
  });
}

for (
  const [form, { run, text, bytes, lines }] of capabilities.processes ? Object.entries(FORMS) : []
) {
  test(`${form}: each argument arrives as it was`, async () => {
    const words = ["a b", "", "$HOME", "*", "it's", "\\0101\\c%s", "-n", "é\n"];
    const printing = (given) =>
      IS_WINDOWS
        ? js("for (const arg of args) out(`[${arg}]`)", given)
        : cmd("printf", "[%s]", given);
    const raw = "\udce9\udcff'$(x)\n";
    for (const given of [words, [...words, IS_WINDOWS ? '\\"a b\\' : raw]]) {
      assert.is(
        await text(printing(given)),
        given.map((word) => `[${word}]`).join(""),
      );
    }
    const others = [7, 8n, new URL("file:///a%20b"), new URL("https://h/x"), Uint8Array.of(255)];
    if (IS_WINDOWS) {
      assert.instance(await rejected(() => run(tool("echo", others))), UnsupportedError);
      return assert.is(await text(tool("echo", others.slice(0, -1))), "7 8 \\a b https://h/x\n");
    }
    assert.is(await text(tool("echo", others)), "7 8 /a b https://h/x \udcff\n");
  });

  test(`${form}: the environment is ours with changes, and a command never changes`, async () => {
    const base = shOrJs(
      'echo "$A|$B|${TEST_TARGET-unset}"',
      'const { A, B, TEST_TARGET = "unset" } = process.env; out(`${A}|${B}|${TEST_TARGET}\\n`)',
    ).with({ env: { A: ["x", "y"], B: 1 } });
    const [list, B] = IS_WINDOWS ? ["x;y", "é\n"] : ["x:y", "\udce9\n"];
    const changed = base.with({ env: { B, TEST_TARGET: undefined } });
    assert.is(await text(changed), `${list}|${B}|unset\n`);
    assert.is(await text(base), `${list}|1|${backend.process.env("TEST_TARGET")}\n`);
    if (IS_WINDOWS) return assert.is(await text(base.with({ clearEnv: true })), `x;y|1|unset\n`);
    assert.is(await text(cmd("env").with({ clearEnv: true, env: { "a.b": "" } })), "a.b=\n");
  });

  test(`${form}: cwd, umask and nice are the child's, and redirects follow them`, async () => {
    const root = tempTree({ in: "x" });
    if (IS_WINDOWS) {
      await run(
        tool("cat").with({ cwd: root }).redirect({ 0: { file: "in" }, 1: { file: "out" } }),
      );
      assert.is(contents(`${root}/out`), "x");
      for (const lacking of [{ umask: 0 }, { nice: 3 }]) {
        assert.instance(await rejected(() => run(tool("true").with(lacking))), UnsupportedError);
      }
      return;
    }
    const before = Number(await text(cmd("nice")));
    const settings = { cwd: root, umask: 0o027, nice: 3 };
    await run(
      sh("cat; umask; nice").with(settings).redirect({ 0: { file: "in" }, 1: { file: "out" } }),
    );
    assert.is(contents(`${root}/out`), `x0027\n${Math.min(before + 3, 19)}\n`);
    assert.is(await text(cmd("stat", "-c%a", `${root}/out`)), "640\n");
  });

  test(`${form}: a directory and a file may have names that are not UTF-8`, async () => {
    // The shell passes them on, so this also works where the backend cannot.
    if (IS_WINDOWS || IS_MACOS) need("rawNames");
    const root = tempTree();
    await run(cmd("mkdir", `${root}/\udce9`));
    const inside = { cwd: encodeName(`${root}/\udce9`) };
    await run(cmd("pwd", "-P").with(inside).redirect({ 1: { file: "\udcff" } }));
    assert.ok((await text(tool("cat", "\udcff").with(inside))).endsWith("/\udce9\n"));
  });

  test(`${form}: the program is looked up in the child's PATH and directory`, async () => {
    const root = tempTree({
      "a/tool": "",
      "b/tool/": "",
      "b/tool.cmd/": "",
      "c/tool": "#!/bin/sh\necho c",
      "c/tool.cmd": `@"${jsArguments('out("c\\n")').map(toNativePath).join('" "')}"`,
    });
    if (!IS_WINDOWS) await run(cmd("chmod", "+x", `${root}/c/tool`));
    const PATH = ["none", "a", "b", "c"].map((name) => `${root}/${name}`);
    assert.is(await text(cmd("tool").with({ env: { PATH } })), "c\n");
    assert.is(await text(cmd("tool").with({ cwd: root, env: { PATH: "c" } })), "c\n");
    assert.is(await text(cmd("c/tool").with({ cwd: root })), "c\n");
    assert.is(
      (await rejected(() => run(cmd("tool").with({ env: { PATH: PATH[1] } })))).code,
      IS_WINDOWS ? "ENOENT" : "EACCES",
    );
  });

  test(`${form}: a program's path may start with a dash`, async () => {
    const root = tempTree({ "-d/tool": "#!/bin/sh\necho ran", "-d/tool.cmd": "@echo ran" });
    if (!IS_WINDOWS) await run(cmd("chmod", "+x", `${root}/-d/tool`));
    for (const options of IS_WINDOWS ? [{}] : [{ nice: 1 }, { umask: 0 }]) {
      assert.match(await text(cmd("-d/tool").with({ cwd: root, ...options })), /^ran\r?\n$/);
    }
  });

  test(`${form}: a missing program, directory and file are told apart, and nothing is lost`, async () => {
    const root = tempTree({ kept: "text" }), keeping = { 1: { file: `${root}/kept` } };
    const failure = async (command) => {
      const { code, syscall, path } = await rejected(() => run(command, { check: false }));
      return [code, syscall, path];
    };
    const pipeline = tool("true").redirect(keeping).pipe(cmd("no-such-program"));
    assert.equal(await failure(pipeline), ["ENOENT", "execve", "no-such-program"]);
    assert.equal(await failure(cmd(root)), ["EACCES", "execve", root]);
    for (const [cwd, code] of [[`${root}/no`, "ENOENT"], [`${root}/kept`, "ENOTDIR"]]) {
      assert.equal(await failure(tool("true").with({ cwd }).redirect(keeping)), [
        code,
        "chdir",
        cwd,
      ]);
    }
    const missing = tool("cat").redirect({ 0: { file: `${root}/no` }, ...keeping });
    assert.equal(await failure(missing), ["ENOENT", "open", `${root}/no`]);
    assert.equal((await failure(tool("true").redirect({ 1: 9 }))).slice(0, 2), ["EBADF", "dup2"]);
    assert.is(contents(`${root}/kept`), "text");
  });

  test(`${form}: any stage fails a pipeline, but not an earlier one's SIGPIPE`, async () => {
    const killed = shOrJs("kill -TERM $$", "process.exit(143)");
    const failing = shOrJs("exit 3", "process.exit(3)").pipe(killed).pipe(tool("cat"));
    const error = await rejected(() => run(failing));
    assert.instance(error, ProcessError);
    assert.match(
      error.message,
      IS_WINDOWS
        ? /cjs exited with status 3; .*cjs exited with status 143$/
        : /^sh -c 'exit 3' sh exited with status 3; sh -c 'kill -TERM \$\$' sh was killed by SIGTERM$/,
    );
    const second = IS_WINDOWS ? [143, null] : [null, "SIGTERM"];
    for (const { status, stages } of [error, await run(failing, { check: false })]) {
      const ends = stages.map(({ code, signal }) => [code, signal]);
      assert.equal([status, ends], [143, [[3, null], second, [0, null]]]);
    }
    const { ok, stages, output } = await run(
      tool("yes").pipe(tool("head", "-1")).redirect({ 1: "pipe" }),
    );
    assert.equal([ok, stages[0].signal, decodeName(output[1])], [true, "SIGPIPE", "y\n"]);
    if (!IS_WINDOWS) assert.is((await rejected(() => run(sh("kill -PIPE $$")))).status, 141);
  });

  test(`${form}: piped output is collected, and standard error explains a failure`, async () => {
    const noisy = shOrJs(
      "echo out; printf 'bad \\033[2J\\n' >&2; exit 1",
      'out("out\\n"); err("bad \\x1b[2J\\n"); process.exitCode = 1',
    ).redirect({ 2: "pipe" });
    const { message, output } = await rejected(() => text(noisy));
    assert.equal([message.split("\n")[1], decodeName(output[1])], ["bad \\x1b[2J", "out\n"]);
    assert.is(await text(noisy, { check: false }), "out\n");
    const last = shOrJs("cat; echo b >&2", 'await cat(); err("b\\n")');
    const both = await run(shOrJs("echo a >&2", 'err("a\\n")').pipe(last).redirect({ 2: "pipe" }));
    assert.is(decodeName(both.output[2]), "a\nb\n");
    assert.match(
      (await rejected(() => run(tool("cat").redirect({ 0: "pipe" })))).message,
      "{ data }",
    );
  });

  test(`${form}: redirects to files, copies, nothing and closed`, async () => {
    const file = `${tempTree()}/log`;
    const both = shOrJs("echo 1; echo 2 >&2; echo 3", 'out("1\\n"); err("2\\n"); out("3\\n")');
    await run(both.redirect({ 1: { file }, 2: 1 }));
    await run(both.redirect({ 1: "null", 2: { file, mode: "append" } }));
    assert.is(contents(file), "1\n2\n3\n2\n");
    // On Windows the two streams come through two pipes, in any order.
    const merged = (await text(both.redirect({ 2: 1 }))).split(/^/m);
    assert.equal(IS_WINDOWS ? merged.sort() : merged, ["1\n", "2\n", "3\n"]);
    assert.is(await text(both.redirect({ 2: 1 }).redirect({ 1: "null" })), "2\n");
    assert.is(await text(both.redirect({ 2: "null" }).redirect({ 1: 2, 2: 1 })), "2\n");
    const closed = () => text(shOrJs("test -e /dev/fd/0; echo $?", "").redirect({ 0: "close" }));
    if (IS_WINDOWS) assert.instance(await rejected(closed), UnsupportedError);
    else assert.is(await closed(), "1\n");
  });

  test(`${form}: megabytes go in and out at once, and input need not be read`, async () => {
    const data = new Uint8Array(3_000_001).map((_, index) => index % 251);
    const copy = await bytes(tool("cat").redirect({ 0: { data } }).pipe(tool("cat")));
    assert.ok(copy.length === data.length && copy.every((byte, index) => byte === data[index]));
    assert.is((await run(tool("true").redirect({ 0: { data } }))).status, 0);
    assert.is(await text(tool("cat").redirect({ 0: { data: "" } })), "");
  });

  test(`${form}: output past the limit is refused, and the command is ended`, async () => {
    assert.is(await text(tool("echo", "abc"), { maxBytes: 4 }), "abc\n");
    for (const command of [tool("echo", "abcd"), tool("yes")]) {
      assert.match((await rejected(() => text(command, { maxBytes: 4 }))).message, "over 4 bytes");
    }
    const zeros = IS_WINDOWS ? js('await endlessly("\\0")') : cmd("cat", "/dev/zero");
    const endless = () => collect(lines(zeros, { maxBytes: 100_000 }));
    assert.match((await rejected(endless)).message, "A line is over");
  });

  test(`${form}: lines lose no byte, and a failure comes after them`, async () => {
    const printed = IS_WINDOWS
      ? js('out(Buffer.from("\\xff\\xfea\\r\\n\\nb\\rc\\0d", "latin1"))')
      : cmd("printf", "\\377\\376a\\r\\n\\nb\\rc\\0d");
    assert.equal(await collect(lines(printed)), ["\udcff\udcfea", "", "b\rc\0d"]);
    assert.equal(await collect(lines(printed, { delimiter: "\0" })), [
      "\udcff\udcfea\r\n\nb\rc",
      "d",
    ]);
    const seen = [];
    const failing = shOrJs("printf 'a\\nb'; exit 2", 'out("a\\nb"); process.exitCode = 2');
    const error = await rejected(async () => {
      for await (const line of lines(failing)) seen.push(line);
    });
    assert.equal([seen, error.status], [["a", "b"], 2]);
    const summing = {
      state: { sum: 0 },
      rules: [{ run: ({ text }, state) => state.sum += +text }],
    };
    assert.is((await awk(lines(tool("seq", 50_000)), summing)).sum, 1_250_025_000);
  });

  test(`${form}: lines come while it runs, and leaving the loop ends it`, async () => {
    let pid;
    for await (pid of lines(shOrJs("echo $$; exec sleep 600", SAYS_PID))) {
      assert.ok(isRunning(pid));
      assert.is(await text(tool("echo", "inner")), "inner\n");
      break;
    }
    assert.ok(pid && !isRunning(pid));
  });

  test(`${form}: text waits for what a background child prints`, async () => {
    const early = IS_WINDOWS
      ? js('out("early\\n"); start(args).unref()', jsArguments('await sleep(0.5); out("late\\n")'))
      : sh("(sleep 0.1; echo late) & echo early");
    assert.is(await text(early), "early\nlate\n");
  });

  test(`${form}: a timeout ends every stage, even without check`, async () => {
    const slow = tool("sleep", 600).with({ timeout: 50 }).pipe(tool("sleep", 600));
    const { timedOut, message, stages } = await rejected(() => run(slow, { check: false }));
    assert.equal([timedOut, message], [
      true,
      `${IS_WINDOWS ? slow : "sleep 600 | sleep 600"} timed out`,
    ]);
    assert.equal(stages.map(({ signal }) => signal), ["SIGTERM", "SIGTERM"]);
    assert.ok((await run(tool("true").with({ timeout: 600_000 }))).ok);
  });

  test(`${form}: an abort reaches a group's descendants, even those that ignore SIGTERM`, async () => {
    const controller = new AbortController(), reason = new Error("enough");
    const options = { group: true, killAfter: 50, signal: controller.signal };
    const parent = (IS_WINDOWS
      ? js("start(args)", jsArguments(SAYS_PID))
      : sh(`sh -c 'trap "" TERM; echo $$; exec sleep 600' & wait`)).with(options);
    let pid;
    const error = await rejected(async () => {
      for await (pid of lines(parent)) {
        controller.abort(reason);
      }
    });
    assert.is(error, reason);
    await until(() =>
      !isRunning(pid)
    );
    assert.is(await rejected(() => run(parent)), reason);
  });

  test(`${form}: a FIFO's other end may come later`, async () => {
    // mkfifo does it, so this also works where the backend cannot.
    if (IS_WINDOWS) need("specialFiles");
    const fifo = `${tempTree()}/fifo`;
    await run(cmd("mkfifo", fifo));
    const reading = tool("cat").redirect({ 0: { file: fifo } });
    assert.is(await text(sh('sleep 0.05; seq 3 >"$1"', fifo).pipe(reading)), "1\n2\n3\n");
    const writing = tool("seq", 30_000).redirect({ 1: { file: fifo } });
    assert.is(await text(writing.pipe(sh('sleep 0.05; wc -l <"$1"', fifo))), "30000\n");
    for (const alone of [reading, tool("echo").redirect({ 1: { file: fifo } })]) {
      assert.ok((await rejected(() => run(alone.with({ timeout: 50 })))).timedOut);
    }
  });

  test(`${form}: descriptors above 2 work, or say what they need`, async () => {
    const root = tempTree({ in: "file\n" });
    const command = sh("cat <&3; cat <&4; echo five >&5; echo six >&6").redirect({
      3: { data: "data\n" },
      4: { file: `${root}/in`, mode: "read" },
      5: 1,
      6: "pipe",
      1: "pipe",
    });
    if (!capabilities.processControl) {
      return assert.instance(await rejected(() => run(command)), UnsupportedError);
    }
    const { output } = await run(command);
    assert.equal([output[1], output[6]].map(decodeName), ["data\nfile\nfive\n", "six\n"]);
    assert.is(await text(sh("echo real pipe >/dev/stdout")), "real pipe\n");
  });
}

test.run();
