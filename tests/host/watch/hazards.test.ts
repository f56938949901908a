// What is known to stop a watcher or hide a change from it, and takes other processes or threads.

import { Worker } from "node:worker_threads";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { killAll, start, until } from "../../support/background.ts";
import { capabilities } from "../../support/env.ts";
import { output, RUNNER, script } from "../../support/spawn.ts";
import { tempTree, writeFile } from "../../support/tree.ts";
import { closeAll, observe } from "../../support/watch.ts";
import { repeatWithoutFfi } from "../../support/watch-fallback.ts";

test.after.each(closeAll);
test.after.each(killAll);

/** Starts a process that watches `root`, runs the code `then`, and prints the changes. */
function printer(cwd, root, { then = "", prefix = [] } = {}) {
  const source = script(`import { watch } from "underfoot/watch";
    const watcher = await watch(process.argv[2]);
    ${then};
    console.log("ready");
    for await (const changes of watcher) for (const c of changes) console.log(c.kind, c.path);`);
  return start([...prefix, ...RUNNER, source, root], { cwd }).said("ready");
}

test("signals to each thread, and being stopped and continued, lose nothing", async () => {
  const root = tempTree();
  const job = await printer(root, ".", { then: `process.on("SIGWINCH", () => {})` });
  // kill(2) with a thread's id prefers that thread.
  const signalAll = `for id in $(ls /proc/$0/task); do kill -WINCH $id; kill -CHLD $id; done; :`;
  output(["sh", "-c", signalAll, `${job.pid}`]);
  writeFile(`${root}/signalled`, "");
  await job.said("create ./signalled");
  job.kill("SIGSTOP");
  writeFile(`${root}/stopped`, "");
  job.kill("SIGCONT");
  await job.said("create ./stopped");
  assert.is(job.stderr, "");
});

test("a relative root stays where it was when the process changes directory", async () => {
  const top = tempTree({ "src/": "", "other/src/decoy": "" });
  const job = await printer(top, "src", { then: `process.chdir("other")` });
  writeFile(`${top}/src/file`, "");
  await job.said("create src/file");
  assert.is(job.stdout, "ready\ncreate src/file\n");
});

test("a tree may have more files and directories than the process has descriptors", async () => {
  const paths = Array.from({ length: 200 }, (_, i) => `${i}/file`);
  const root = tempTree(Object.fromEntries(paths.map((path) => [path, ""])));
  const job = await printer(root, ".", { prefix: ["prlimit", "--nofile=100"] });
  for (const path of paths) writeFile(`${root}/${path}`, "new");
  for (const path of paths) await job.said(`modify ./${path}`);
  assert.is(job.stderr, "");
});

// `Deno.watchFs` loses these: for each event it opens each watched directory, which queues more.
test("a few hundred changes among many directories are all reported", async () => {
  const names = Array.from({ length: 200 }, (_, i) => `${i}`);
  const cwd = tempTree(Object.fromEntries(names.map((name) => [`${name}/`, ""])));
  const observer = await observe(cwd);
  await start(["sh", "-c", "for name in *; do touch $name/file; done"], { cwd }).ended;
  await observer.settled(...names.map((name) => `create ${name}/file`));
});

test("a child process inherits nothing of a watcher", async () => {
  const inherited = () => output(["ls", "/proc/self/fd"]), before = inherited();
  await observe(tempTree({ "a/": "" }));
  assert.is(inherited(), before);
});

test("FIFOs and sockets are reported and not opened, even as an ignore file", async () => {
  const cwd = tempTree({ ".git/": "", "in/": "" });
  output(["mkfifo", "old"], { cwd });
  const observer = await observe(cwd, { gitignore: true }), alone = await observe(`${cwd}/old`);
  output(["mkfifo", "in/.gitignore"], { cwd });
  output(["python3", "-c", "import socket; socket.socket(socket.AF_UNIX).bind('socket')"], { cwd });
  await observer.settled("create in/.gitignore", "create socket");
  assert.is(observer.known.get(`${cwd}/socket`), "socket");
  output(["rm", "old"], { cwd });
  assert.equal(await observer.next(), ["remove old"]);
  assert.equal(await alone.next(), [`remove ${cwd}/old`]);
});

// Bun's own watcher does not ask for the event of closing, which is the only one.
if (capabilities.backend !== "wasi" || "Deno" in globalThis) {
  test("a write through a memory map is reported once the file is closed", async () => {
    const cwd = tempTree({ data: "old" }), observer = await observe(cwd);
    const write = "import mmap; f = open('data', 'r+b'); mmap.mmap(f.fileno(), 0)[:] = b'new'";
    output(["python3", "-c", write], { cwd });
    assert.equal(await observer.next(), ["modify data"]);
  });
}

test("a file that was removed is not reported when it is still written to", async () => {
  const cwd = tempTree({ log: "" }), observer = await observe(cwd);
  const job = start(["sh", "-c", "exec >> log; rm log; read _; echo late; : > marker"], { cwd });
  assert.equal(await observer.next(), ["remove log"]);
  job.endInput();
  assert.equal(await observer.next(), ["create marker"]);
});

test("a save is one modify, though the process is too busy to see its second half", async () => {
  const cwd = tempTree({ file: "old" }), observer = await observe(cwd, { debounce: 1000 });
  const quick = await observe(cwd, { debounce: 0 });
  output(["mv", "file", "file~"], { cwd });
  await quick.settled("remove file");
  output(["sh", "-c", "echo new > file; rm file~; sleep 1.2"], { cwd });
  assert.equal(await observer.next(), ["modify file"]);
});

test("Workers watch a tree too, and ending one in the act leaves the others", async () => {
  const root = tempTree({ "in/": "" }), observer = await observe(root);
  const source = script(`import { parentPort, workerData } from "node:worker_threads";
    import { watch } from "underfoot/watch";
    watch(workerData).then(async (watcher) => {
      parentPort.postMessage("ready");
      for await (const changes of watcher) for (const c of changes) parentPort.postMessage(c.path);
    });`);
  const [ended, kept] = [0, 1].map(() => {
    const said = [], worker = new Worker(source, { workerData: root });
    return { said, worker: worker.on("message", (message) => said.push(message)) };
  });
  const hear = async (name, ...workers) => {
    writeFile(`${root}/in/${name}`, "");
    await until(() => workers.every(({ said }) => said.includes(`${root}/in/${name}`)));
    assert.equal(await observer.next(), [`create in/${name}`]);
  };
  try {
    await until(() => ended.said.length > 0 && kept.said.length > 0);
    await hear("first", ended, kept);
    await ended.worker.terminate();
    await hear("second", kept);
  } finally {
    await Promise.all([ended, kept].map(({ worker }) => worker.terminate()));
  }
});

repeatWithoutFfi(import.meta.url);
test.run();
