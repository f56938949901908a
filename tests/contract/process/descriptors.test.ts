import * as assert from "uvu/assert";
import * as process from "../../../facade/process.ts";
import { closing, CWD } from "../../../src/sys/files.ts";
import { decodeName } from "../../../src/sys/names.ts";
import { backend, capabilities, files } from "../../support/env.ts";
import { rejected, thrown } from "../../support/failure.ts";
import { test } from "../../support/test.ts";
import { tempTree } from "../../support/tree.ts";
import { sh } from "./programs.ts";
import { contents } from "./support.ts";

const { cmd, dup, pipe, readAll, readAllSync, readSome, ready, readySync, seek, writeAll } =
  process;
const withControl = capabilities.processControl ? test : () => {};

if (!capabilities.processControl) {
  test("all but commands is unsupported", async () => {
    const others = Object.entries(process).filter(([name]) =>
      !/^([A-Z]|cmd|waitAny|cwd|getEnv)/.test(name)
    );
    assert.ok(others.length > 30);
    for (const [name, action] of others) {
      const args = name.startsWith("writeAll") ? [1, ""] : /Flags$/.test(name) ? [1, {}] : [2];
      assert.instance(await rejected(() => action(...args)), process.UnsupportedError, name);
    }
  });
}

withControl("a pipe carries more than it holds, without blocking the caller", async () => {
  for (const nonBlocking of [false, true]) {
    using ends = pipe();
    process.setDescriptorFlags(ends.writer, { nonBlocking });
    const text = "0123456789".repeat(50_000);
    const writing = writeAll(ends.writer, text).then(() => ends.writer.close());
    const parts = [await readSome(ends.reader, 3), await readAll(ends.reader, 100_000)];
    parts.push(await readAll(ends.reader), await readSome(ends.reader));
    await writing;
    assert.equal(parts.map(({ length }) => length), [3, 100_000, 399_997, 0]);
    assert.ok(parts.map(decodeName).join("") === text);
  }
});

withControl("the sync forms wait for a child", async () => {
  using input = pipe(), output = pipe();
  await using _job = cmd("wc", "-c").redirect({ 0: input.reader, 1: output.writer }).spawn();
  output.writer.close();
  process.writeAllSync(input.writer, new Uint8Array(300_000));
  assert.equal(readySync([output.reader], { timeout: 5 }), []);
  input.writer.close();
  assert.is(decodeName(process.readSomeSync(output.reader, 2)), "30");
  assert.is(decodeName(readAllSync(output.reader)), "0000\n");
});

withControl("ready gives those that are, none after a timeout, and can be aborted", async () => {
  using quiet = pipe(), loud = pipe();
  const room = { fd: quiet.writer.fd, event: "write" };
  assert.equal(await ready([quiet.reader, room]), [room]);
  assert.equal(await ready([quiet.reader], { timeout: 5 }), []);
  const waits = [ready([quiet.reader, loud.reader.fd]), ready([loud.reader])];
  await writeAll(loud.writer, "x");
  assert.equal((await Promise.all(waits)).flat().map((item) => item.fd ?? item), [
    loud.reader.fd,
    loud.reader.fd,
  ]);
  const controller = new AbortController(),
    waiting = ready([quiet.reader], { signal: controller.signal });
  controller.abort("enough");
  assert.is(await rejected(waiting), "enough");
  assert.instance(await rejected(ready([])), RangeError);
});

withControl("a closed descriptor fails its waits and later uses", async () => {
  using ends = pipe();
  const { fd } = ends.reader, reading = readSome(ends.reader);
  ends.reader.close();
  assert.is(thrown(() => readySync([fd])).code, "EBADF");
  assert.is((await rejected(reading)).code, "EBADF");
  assert.is(thrown(() => cmd("cat").redirect({ 0: ends.reader })).code, "EBADF");
  assert.is(thrown(() => cmd("cat").redirect({ 0: { fd: 999 } }).runSync()).code, "EBADF");
  assert.is((await rejected(writeAll(ends.writer, "x"))).code, "EPIPE");
});

withControl("copies share an offset and status flags, but not close-on-exec", () => {
  const path = `${tempTree({ file: "abcdef" })}/file`;
  closing(files, files.open(CWD, path, { read: true, write: true }), (fd) => {
    using copy = dup(fd), ends = pipe();
    assert.equal([seek(fd, 2), seek(copy, 1, "current"), seek(copy, -1, "end")], [2, 3, 5]);
    assert.is(decodeName(readAllSync(fd)), "f");
    assert.is(seek(fd, 2 ** 40), 2 ** 40);
    process.setDescriptorFlags(copy, { closeOnExec: false, append: true });
    assert.equal(process.descriptorFlags(fd), {
      closeOnExec: true,
      nonBlocking: false,
      append: true,
      access: "read-write",
    });
    assert.is(process.descriptorFlags(copy).closeOnExec, false);
    assert.is(thrown(() => seek(ends.writer, 0)).code, "ESPIPE");
    process.dup2(fd, ends.writer);
    process.writeAllSync(ends.writer, "g");
    assert.is(contents(path), "abcdefg");
  });
});

withControl("flags tell the access mode, which copying them leaves alone", () => {
  const { descriptorFlags, setDescriptorFlags } = process;
  using ends = pipe();
  setDescriptorFlags(ends.reader, { nonBlocking: true });
  setDescriptorFlags(ends.writer, descriptorFlags(ends.reader));
  const flags = { closeOnExec: true, nonBlocking: true, append: false };
  assert.equal(descriptorFlags(ends.reader), { ...flags, access: "read" });
  assert.equal(descriptorFlags(ends.writer), { ...flags, access: "write" });
  assert.match(thrown(() => setDescriptorFlags(ends.writer, { access: "read" })).message, "cannot");
  closing(files, files.openBeneath(CWD, "."), (dir) => {
    assert.is(descriptorFlags(dir).access, "none");
  });
});

withControl("a child has only the descriptors asked for, wherever ours are", () => {
  using a = pipe(), b = pipe(), stray = dup(0);
  process.setDescriptorFlags(stray, { closeOnExec: false });
  const [x, y] = [a.writer.fd, b.writer.fd], listing = cmd("bash", "-c", "ls /proc/$$/fd; :");
  assert.is(listing.textSync(), "0\n1\n2\n");
  assert.is(listing.redirect({ 0: "close", 7: 1 }).textSync(), "1\n2\n7\n");
  cmd("bash", "-c", `echo x >&${x}; echo y >&${y}`).redirect({ [x]: b.writer, [y]: a.writer })
    .runSync();
  assert.equal([a, b].map(({ reader }) => decodeName(readAllSync(reader, 1))), ["y", "x"]);
  assert.match(thrown(() => listing.redirect({ 1_048_575: 1 }).runSync()).message, /limit|EBADF/);
});

withControl("withUmask and withCwd are undone after an error, and in any order", async () => {
  const root = tempTree({ "a/": "", "\udce9/": "" });
  const state = () => [process.umask(), backend.process.cwd()], before = state();
  const enter = (mask, name, action) =>
    process.withUmask(mask, () => process.withCwd(`${root}/${name}`, action));
  assert.match(enter(0o77, "\udce9", () => sh("umask; pwd -P").textSync()), /^0077\n.*\udce9\n$/);
  assert.is(thrown(() => enter(0o77, "none", () => {})).syscall, "chdir");
  assert.is(await rejected(enter(0o77, "a", () => Promise.reject("failed"))), "failed");
  assert.equal(state(), before);
  const [first, second] = [Promise.withResolvers(), Promise.withResolvers()];
  const ends = [enter(0o1, "\udce9", () => first.promise), enter(0o2, "a", () => second.promise)];
  first.resolve();
  await ends[0];
  assert.equal(state(), [0o2, `${root}/a`]);
  second.resolve();
  await ends[1];
  assert.equal(state(), before);
});

withControl("groups, sessions, priorities and signals of other processes", async () => {
  await using job = cmd("sleep", 600).pipe(cmd("sleep", 600)).with({ group: true }).spawn();
  const [first, second] = job.pids;
  assert.equal([process.processGroup(second), process.session(second)], [first, process.session()]);
  process.setPriority(19, second);
  assert.equal([process.priority(first), process.priority(second)], [process.priority(), 19]);
  process.kill(first, 0);
  process.killGroup(first, "SIGUSR1");
  assert.equal((await job.wait()).stages.map(({ signal }) => signal), ["SIGUSR1", "SIGUSR1"]);
  for (const ask of [process.kill, process.priority, process.session]) {
    assert.is(thrown(() => ask(2 ** 30, 0)).code, "ESRCH");
  }
  for (
    const wrong of [
      () => process.kill(0, 0),
      () => process.kill(-1, 0),
      () => process.killGroup(1, 0),
    ]
  ) {
    assert.instance(thrown(wrong), RangeError);
  }
});

withControl("a group's priority is its lowest, and is set for all of it", async () => {
  await using job = cmd("sleep", 600).pipe(cmd("sleep", 600)).with({ group: true }).spawn();
  const { priority, setPriority } = process, group = job.pid, ours = priority();
  setPriority(19, job.pid);
  assert.is(priority({ group }), ours);
  setPriority(19, { group });
  assert.equal([priority({ group }), priority(job.pids[1]), priority()], [19, 19, ours]);
  assert.is(thrown(() => priority({ group: 2 ** 30 })).code, "ESRCH");
  for (const wrong of [{ group: 0 }, { user: -1 }, { user: "root" }, null]) {
    assert.instance(thrown(() => priority(wrong)), RangeError);
  }
  for (const wrong of [{}, { pid: 1 }, { group, user: 1 }, { group: undefined }]) {
    assert.instance(thrown(() => priority(wrong)), TypeError);
  }
});

withControl("a child that runs its program can only be left in its group", async () => {
  await using ours = cmd("sleep", 600).spawn(),
    apart = cmd("sleep", 600).with({ group: true }).spawn();
  process.setProcessGroup(0, apart.pid);
  process.setProcessGroup(process.processGroup(), ours.pid);
  for (const group of [0, apart.pid]) {
    assert.match(
      thrown(() => process.setProcessGroup(group, ours.pid)).message,
      /^EACCES.*group: true/,
    );
  }
  assert.is(thrown(() => process.setProcessGroup(0, 2 ** 30)).code, "ESRCH");
});

withControl("a child's CPU time is added to the children's", () => {
  const before = process.cpuTime("children").user;
  const busy = sh("i=0; while [ $i -lt 100000 ]; do i=$((i + 1)); done");
  const [{ cpu }] = busy.runSync().stages, added = process.cpuTime("children").user - before;
  assert.ok(cpu.user > 10 && Math.abs(added - cpu.user) < 1, `${added} for ${cpu.user}`);
  assert.ok(process.cpuTime().user > 0);
});

withControl("signals are held until they are taken, and closing ends a wait", async () => {
  const pid = backend.process.pid();
  using early = process.signals("SIGUSR2", "SIGHUP"),
    witness = process.signals("SIGUSR2", "SIGHUP");
  for (const signal of ["SIGHUP", "SIGUSR2"]) {
    process.kill(pid, signal);
    assert.is((await witness.next()).value, signal);
  }
  assert.equal([(await early.next()).value, (await early.next()).value], ["SIGHUP", "SIGUSR2"]);
  const waiting = early.next();
  early.close();
  assert.is((await waiting).done, true);
  assert.instance(thrown(() => process.signals("SIGKILL")), RangeError);
});

test.run();
