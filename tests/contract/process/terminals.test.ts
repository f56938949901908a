import * as assert from "uvu/assert";
import * as process from "../../../facade/process.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import { files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { seeded } from "../../support/random.ts";
import { need, test } from "../../support/test.ts";
import { readUntil, textOf } from "./support.ts";

const { cmd, setTerminalSettings, terminalSettings } = process;
const withControl = (name, body) => test(name, () => (need("processControl"), body()));

const idle = () => cmd("sleep", 600).spawn({ pty: true });
const stty = (fd, ...args) =>
  cmd("stty", args).with({ env: { LC_ALL: "C", COLUMNS: 999 } }).redirect({ 0: { fd } }).textSync();
/** What `stty -a` says, an item for each setting. */
const itemsOf = (fd) => stty(fd, "-a").match(/\w+ = [^;]+|speed \d+|-?\b[a-z]\w+(?=\s)(?! [\d=])/g);

// deno-fmt-ignore
const FLAGS = {
  echo: "echo", canonical: "icanon", signals: "isig", extended: "iexten", echoErase: "echoe",
  echoKill: "echok", echoKillErase: "echoke", echoNewline: "echonl", echoControl: "echoctl",
  echoPrint: "echoprt", noFlushOnSignal: "noflsh", stopBackgroundOutput: "tostop",
  externalProcessing: "extproc", escapeUppercase: "xcase", discardOutput: "flusho", utf8: "iutf8",
  inputCrToNl: "icrnl", inputNlToCr: "inlcr", ignoreCr: "igncr", inputToLowercase: "iuclc",
  stripHighBit: "istrip", outputFlowControl: "ixon", inputFlowControl: "ixoff",
  anyCharResumes: "ixany", ignoreBreak: "ignbrk", breakInterrupts: "brkint", checkParity: "inpck",
  ignoreParityErrors: "ignpar", markParityErrors: "parmrk", bellWhenFull: "imaxbel",
  processOutput: "opost", outputNlToCrNl: "onlcr", outputCrToNl: "ocrnl", noCrAtLineStart: "onocr",
  nlReturns: "onlret", outputToUppercase: "olcuc", fillDelays: "ofill", fillWithDelete: "ofdel",
  hangUpOnClose: "hupcl", ignoreModemLines: "clocal", hardwareFlowControl: "crtscts",
};
// deno-fmt-ignore
const CHARS = {
  interrupt: "intr", quit: "quit", suspend: "susp", erase: "erase", eraseWord: "werase",
  kill: "kill", endOfFile: "eof", endOfLine: "eol", endOfLine2: "eol2", start: "start",
  stop: "stop", reprint: "rprnt", literalNext: "lnext", discard: "discard", switch: "swtch",
};
// deno-fmt-ignore
const DELAYS = {
  newline: ["nl", 1], return: ["cr", 3], tab: ["tab", 3], backspace: ["bs", 1],
  verticalTab: ["vt", 1], formFeed: ["ff", 1],
};
/** The host suite has all. qemu-user, which runs this on arm64, knows none that is higher. */
const SPEEDS = [50, 9600, 38400, 57600, 460800];

/** Our settings, what `stty -a` shows for them, and the arguments with which stty sets them. */
const CASES = [
  ...Object.entries(FLAGS).flatMap(([name, word]) => [
    [{ [name]: true }, word],
    [{ [name]: false }, `-${word}`],
  ]),
  ...Object.entries(CHARS).flatMap(([name, word]) =>
    [["\x01", "^A", "^A"], ["\udce9", "M-i", 0xe9], [null, "<undef>", "undef"]].map((
      [value, shown, given],
    ) => [{ [`${name}Char`]: value }, `${word} = ${shown}`, [word, given]])
  ),
  ...Object.entries(DELAYS).flatMap(([name, [word, last]]) =>
    Array.from({ length: last + 1 }, (_, n) => [{ [`${name}DelayStyle`]: n }, word + n])
  ),
  ...SPEEDS.map((n) => [{ inputSpeed: n, outputSpeed: n }, `speed ${n}`, [n]]),
  [{ stopBits: 2 }, "cstopb"],
  [{ stopBits: 1 }, "-cstopb"],
  [{ lineDiscipline: 2 }, "line = 2", ["line", 2]],
  [{ minBytes: 255 }, "min = 255", ["min", 255]],
  [{ readTimeout: 25_500 }, "time = 255", ["time", 255]],
];

withControl("each setting that a pty takes agrees with stty, in both directions", async () => {
  await using job = idle();
  const { fd } = job.pty, first = terminalSettings(fd), firstItems = itemsOf(fd);
  for (const [settings, shown, args = [shown]] of CASES) {
    {
      using _saved = setTerminalSettings(fd, settings);
      const added = itemsOf(fd).filter((item) => !firstItems.includes(item));
      assert.equal(added, firstItems.includes(shown) ? [] : [shown]);
    }
    assert.equal(terminalSettings(fd), first);
    using _saved = setTerminalSettings(fd, {});
    stty(fd, args);
    assert.equal(terminalSettings(fd), { ...first, ...settings });
  }
  assert.equal(itemsOf(fd), firstItems);
  // The host suite has the rest.
  const tried = CASES.flatMap(([settings]) => Object.keys(settings));
  assert.equal(
    Object.keys(first).filter((name) => !tried.includes(name)),
    ["reprintPending", "characterSize", "parity", "receive", "addressBit"],
  );
});

withControl("settings are plain data, which another terminal takes whole", async () => {
  await using from = idle(), to = idle();
  stty(from.pty.fd, "raw", "-echo", "intr", "undef", "eol", "0xff", "time", 3, "tab3", 1200);
  const before = stty(to.pty.fd, "-g");
  {
    using _saved = setTerminalSettings(
      to.pty,
      JSON.parse(JSON.stringify(terminalSettings(from.pty))),
    );
    assert.is(stty(to.pty.fd, "-g"), stty(from.pty.fd, "-g"));
  }
  assert.is(stty(to.pty.fd, "-g"), before);
});

withControl("a bad or refused setting is named, and nothing changes", async () => {
  await using job = idle();
  const before = stty(job.pty.fd, "-g");
  const failure = (settings) =>
    thrown(() => setTerminalSettings(job.pty, { canonical: false, ...settings }));
  const bad = {
    echo: [0, "false", null],
    interruptChar: ["", "^C", "\0", "é", 3],
    readTimeout: [150, 25_600, -100, "100"],
    minBytes: [256, 1.5],
    outputSpeed: [-1, 2 ** 32, NaN],
    parity: ["toString", true],
    characterSize: [9, "8"],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      assert.match(String(failure({ [name]: value })), `RangeError: ${name} must be`);
    }
  }
  assert.match(String(failure({ icanon: false })), /^TypeError: .* no option "icanon"/);
  const refused = { characterSize: 7, parity: "odd", receive: false };
  for (const [name, value] of Object.entries(refused)) {
    assert.match(failure({ [name]: value }).message, `EINVAL: The terminal does not take ${name}:`);
  }
  assert.is(stty(job.pty.fd, "-g"), before);
});

withControl("changes end in any order, and each terminal has its own", async () => {
  await using a = idle(), b = idle();
  const first = terminalSettings(a.pty), { chance, pick } = seeded(1), active = [];
  const choices = { echo: [true, false], canonical: [true, false], minBytes: [0, 1, 2] };
  for (let step = 0; step < 300 || active.length > 0; step++) {
    if (step < 300 && (active.length === 0 || chance(0.5))) {
      const names = Object.keys(choices).filter(() => chance(0.5)), job = pick([a, b]);
      const settings = Object.fromEntries(names.map((name) => [name, pick(choices[name])]));
      // A change outlasts the descriptor that it was made by.
      using copy = process.dup(job.pty);
      active.push({ job, settings, saved: setTerminalSettings(copy, settings) });
    } else {
      const [{ saved }] = active.splice(active.indexOf(pick(active)), 1);
      saved[Symbol.dispose]();
      saved[Symbol.dispose]();
    }
    for (const job of [a, b]) {
      const inForce = active.filter((one) => one.job === job).map((one) => one.settings);
      assert.equal(terminalSettings(job.pty), Object.assign({}, first, ...inForce));
    }
  }
});

withControl("raw mode is one more change", async () => {
  await using job = idle();
  const first = terminalSettings(job.pty);
  const slow = setTerminalSettings(job.pty, { echo: false, stopBits: 2 });
  const raw = process.rawMode(job.pty);
  slow[Symbol.dispose]();
  const { echo, canonical, stopBits } = terminalSettings(job.pty);
  assert.equal([echo, canonical, stopBits], [false, false, 1]);
  raw[Symbol.dispose]();
  assert.equal(terminalSettings(job.pty), first);
});

withControl("on a new pty, Backspace erases a whole character", async () => {
  await using job = cmd("head", "-1").redirect({ 1: "pipe" }).spawn({ pty: true });
  await job.pty.writable.getWriter().write("é\x7fx\n");
  assert.is(await textOf(job.stdout), "x\n");
});

withControl("a pty's descriptor is its master, until the job has ended", async () => {
  await using job = cmd("sh", "-c", 'read line; echo "got $line"; read line').spawn({
    pty: { rows: 3, columns: 9 },
  });
  const { pty } = job;
  assert.equal([process.isTerminal(pty), process.terminalSize(pty)], [true, {
    rows: 3,
    columns: 9,
  }]);
  using _saved = setTerminalSettings(pty.fd, { echo: false });
  await process.writeAll(pty, "secret\n");
  assert.is(await readUntil(pty.readable, "\n"), "got secret\r\n");
  await process.writeAll(pty, "\n");
  await job.wait();
  assert.is(thrown(() => terminalSettings(pty)).code, "EBADF");
});

withControl("flush discards the queue that is named, and drain keeps both", async () => {
  await using job = cmd("sh", "-c", "tty; exec sleep 600").spawn({ pty: true });
  const path = (await readUntil(job.pty.readable, "\n")).trim();
  using terminal = closing(files, files.open(CWD, path, { read: true }), process.dup);
  const actions = [
    [() => process.flushTerminal(terminal, "input"), "late\n"],
    [() => process.flushTerminal(terminal, "both"), "late\n"],
    [() => process.flushTerminal(terminal, "output"), "early\n"],
    [() => process.drainTerminal(terminal), "early\n"],
    [() => process.drainTerminalSync(terminal), "early\n"],
  ];
  for (const [action, line] of actions) {
    await process.writeAll(job.pty, "early\n");
    await process.ready([terminal]);
    await action();
    await process.writeAll(job.pty, "late\n");
    assert.is(decodeName(await process.readSome(terminal)), line);
    if (line === "early\n") await process.readSome(terminal);
  }
});

withControl("the calls on terminals refuse other descriptors, and bad options", async () => {
  await using job = idle();
  using ends = process.pipe();
  const { drainTerminal, drainTerminalSync, flushTerminal, sendBreak, sendBreakSync } = process;
  const waits = [drainTerminal, drainTerminalSync, sendBreak, sendBreakSync];
  const flush = (fd) => flushTerminal(fd, "both");
  for (const call of [terminalSettings, process.rawMode, flush, ...waits]) {
    assert.is((await rejected(() => call(ends.writer))).code, "ENOTTY");
  }
  for (const call of waits) {
    assert.match((await rejected(() => call(job.pty, { timeout: 1 }))).message, '"timeout"');
    assert.is(await rejected(() => call(job.pty, { signal: AbortSignal.abort("no") })), "no");
  }
  assert.match((await rejected(sendBreak(job.pty, { duration: -1 }))).message, "duration must");
  assert.match(thrown(() => flushTerminal(job.pty)).message, "input, output, both");
});

test.run();
