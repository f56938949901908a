// What a pty cannot show through stty. The witnesses are strace and Python.

import { readdirSync, readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import * as p from "../../../facade/process.ts";
import { processes } from "../../../facade/process/backend.ts";
import { changed, settingsOf, TERMIOS_SIZE } from "../../../ffi/linux/process/termios.ts";
import { Struct } from "../../../ffi/linux/syscall.ts";
import { finish, finishSync } from "../../../src/process/io.ts";
import { breakSteps, drainSteps } from "../../../src/process/terminal.ts";
import { textOf } from "../../contract/process/support.ts";
import { rejected } from "../../support/failure.ts";
import { output, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

const idle = () => p.cmd("sleep", 600).spawn({ pty: true });
const program = (body) => [...RUNNER, script(`import * as p from "underfoot/process";\n${body}`)];

/** The ioctl calls that the main thread of `argv` makes on a new terminal. */
async function ioctlsOf(argv, ...flags) {
  const trace = `${tempTree()}/trace`;
  await using job = p.cmd("strace", flags, "-v", "-o", trace, "-e", "ioctl", argv).spawn({
    pty: true,
  });
  await textOf(job.pty.readable);
  await job.wait();
  return readFileSync(trace, "utf8");
}

test("the settings that a pty refuses are asked for with the bits that stty uses", async () => {
  const cases = [
    [{ characterSize: 5 }, "cs5"],
    [{ characterSize: 6 }, "cs6"],
    [{ characterSize: 7 }, "cs7"],
    [{ receive: false }, "-cread"],
    [{ parity: "even" }, "parenb"],
    [{ parity: "odd" }, "parenb", "parodd"],
    [{ parity: "mark" }, "parenb", "parodd", "cmspar"],
    [{ parity: "space" }, "parenb", "cmspar"],
  ];
  for (const [settings, ...args] of cases) {
    const asked = async (argv) => /TCSETS.*c_cflag=([^,]+)/.exec(await ioctlsOf(argv))[1];
    const ours = program(`p.setTerminalSettings(0, ${JSON.stringify(settings)});`);
    assert.is(await asked(ours), await asked(["stty", ...args]));
    const read = settingsOf(changed(new Struct(TERMIOS_SIZE), settings));
    assert.equal({ ...read, ...settings }, read);
  }
});

test("the flags that stty lacks are those of the kernel's header", () => {
  const source = "#include <asm/termbits.h>\nADDRB PENDIN";
  const bits = output(["gcc", "-E", "-P", "-"], { input: source }).trim().split("\n").at(-1);
  const { words } = changed(new Struct(TERMIOS_SIZE), { addressBit: true, reprintPending: true });
  assert.equal([words[2], words[3]], bits.split(" ").map(Number));
});

test("every standard speed agrees with stty, in both directions", async () => {
  await using job = idle();
  const stty = (word) => p.cmd("stty", word).redirect({ 0: { fd: job.pty.fd } }).textSync();
  const header = readFileSync("/usr/include/asm-generic/termbits.h", "utf8") +
    readFileSync("/usr/include/asm-generic/termbits-common.h", "utf8");
  const speeds = header.match(/(?<=#define\s+B)[1-9]\d+/g).map(Number);
  assert.is(speeds.length, 30);
  for (const speed of speeds) {
    stty(speed);
    const { inputSpeed, outputSpeed } = p.terminalSettings(job.pty);
    stty(speed === 50 ? 75 : 50);
    using _saved = p.setTerminalSettings(job.pty, { inputSpeed, outputSpeed });
    assert.equal([inputSpeed, outputSpeed, stty("speed")], [speed, speed, `${speed}\n`]);
  }
});

test("speeds may differ, and need not be standard", async () => {
  await using job = idle();
  const ask = `import fcntl, struct
print(*struct.unpack("36xII", fcntl.ioctl(0, 0x802c542a, bytes(44))))`;
  const speeds = () => p.cmd("python3", "-c", ask).redirect({ 0: { fd: job.pty.fd } }).textSync();
  const cases = [
    [{ inputSpeed: 1200 }, 1200, 38400],
    [{ outputSpeed: 115200 }, 38400, 115200],
    [{ inputSpeed: 31250, outputSpeed: 31250 }, 31250, 31250],
    [{ inputSpeed: 250000, outputSpeed: 300 }, 250000, 300],
    [{ inputSpeed: 0, outputSpeed: 0 }, 0, 0],
  ];
  for (const [settings, input, output] of cases) {
    using _saved = p.setTerminalSettings(job.pty, settings);
    using _other = p.setTerminalSettings(job.pty, { echo: false });
    const { inputSpeed, outputSpeed } = p.terminalSettings(job.pty);
    assert.equal([speeds(), inputSpeed, outputSpeed], [`${input} ${output}\n`, input, output]);
  }
  assert.is(speeds(), "38400 38400\n");
  assert.throws(() => p.setTerminalSettings(job.pty, { inputSpeed: 0 }), /not take inputSpeed: 0/);
});

test("a change to a job's pty ends with the job, and leaves nothing open", async () => {
  const countAfterJob = async () => {
    {
      await using job = idle();
      p.setTerminalSettings(job.pty, { echo: false });
    }
    return readdirSync("/proc/self/fd").length;
  };
  assert.is(await countAfterJob(), await countAfterJob());
});

test("raw mode is that of cfmakeraw", async () => {
  await using job = idle();
  const allOn = Object.entries(p.terminalSettings(job.pty))
    .filter(([name, value]) => value === false && name !== "addressBit").map((
      [name],
    ) => [name, true]);
  using _saved = p.setTerminalSettings(job.pty, {
    ...Object.fromEntries(allOn),
    readTimeout: 500,
    minBytes: 9,
  });
  const raw = p.rawMode(job.pty), ours = p.terminalSettings(job.pty);
  raw[Symbol.dispose]();
  const makeRaw = `import ctypes
c, t = ctypes.CDLL(None), ctypes.create_string_buffer(128)
c.tcgetattr(0, t); c.cfmakeraw(t); c.tcsetattr(0, 0, t)`;
  p.cmd("python3", "-c", makeRaw).redirect({ 0: { fd: job.pty.fd } }).runSync();
  assert.equal(ours, p.terminalSettings(job.pty));
});

test("a break follows a drain, and ends on time, on abort and on exit", async () => {
  const trace = await ioctlsOf(program(`
    await p.sendBreak(0, { duration: 1 });
    p.sendBreakSync(0, { duration: 1 });
    await p.sendBreak(0, { duration: Infinity, signal: AbortSignal.timeout(300) }).catch(() => {});
    p.sendBreak(0, { duration: Infinity });
    process.exit();
  `));
  assert.is(trace.match(/\w+BRK/g).join(), Array(4).fill("TCSBRK,TIOCSBRK,TIOCCBRK").join());
});

test("drain and break wait for queued output, and only their Sync forms block", async () => {
  await using job = idle();
  const real = processes(undefined), control = real.control("a test");
  // A pty never queues output.
  const stalled = (drain) => ({
    ...real,
    control: () => ({ ...control, terminals: { ...control.terminals, drain } }),
  });
  for (const [steps, options] of [[drainSteps, {}], [breakSteps, { duration: 0 }]]) {
    let left = 3, isSent = false;
    const slow = stalled(() => --left === 0), stuck = stalled(() => isSent);
    finishSync(slow, steps(slow, job.pty, options), {});
    assert.is(left, 0);
    const signal = AbortSignal.timeout(5);
    assert.is(
      (await rejected(finish(stuck, steps(stuck, job.pty, options), { signal }))).name,
      "TimeoutError",
    );
    setTimeout(() => isSent = true, 5);
    await finish(stuck, steps(stuck, job.pty, options), {});
    assert.ok(isSent);
  }
});

test.run();
