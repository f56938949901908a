// A user's script for the launcher's tests. One build serves all its cases: the argument picks a scene.

import path, { extname } from "node:path";
import process from "node:process";
import {
  dotLock,
  fileInfo,
  open,
  readFile,
  setInfo,
  tryDotLock,
  walk,
  writeFile,
} from "../../../mod.ts";
import { defaultBackend } from "../../../runtime/binding.ts";
import { withNetwork } from "../../../runtime/with-network.ts";
import { CWD } from "../../../src/sys/files.ts";
import { environment } from "../../../wasm/component/environment.ts";

const [scene, ...args] = process.argv.slice(2);
const attempt = async (action) => {
  try {
    console.log(await action());
  } catch (error) {
    console.log(error.message);
  }
};

const SCENES = {
  async walk() {
    for (const { path } of walk(args[0], { sort: true })) console.log("sync", path);
    for await (const { path } of walk(args[0], { sort: true })) console.log("async", path);
  },

  async sizes() {
    for (const path of args) await attempt(() => fileInfo(path).size);
  },

  async change() {
    const { files } = defaultBackend();
    await attempt(() => files.mkdir(CWD, "data/made", 0o755));
    await attempt(() => files.mkdir(CWD, "data/../made", 0o755));
    await attempt(() => files.rename(CWD, "data/file", CWD, "data/../moved"));
    await attempt(() => files.link(CWD, "data/../secret", CWD, "data/linked"));
    await attempt(() => files.unlink(CWD, "data/../secret"));
  },

  async sockets() {
    const { net } = withNetwork(defaultBackend()), local = { host: "127.0.0.1", port: 0 };
    const closed = (socket) => socket.close() ?? "opened";
    await attempt(() => net.udp({ local, onMessage() {}, onError() {} }).then(closed));
    await attempt(() => net.listen(local, () => {}).then(closed));
    await attempt(() => net.connect({ ...local, port: Number(args[0]) }).then(closed));
    await attempt(() => net.lookup("localhost").then(() => "found"));
  },

  async refused() {
    const { net } = withNetwork(defaultBackend()),
      local = { host: "127.0.0.1", port: 0 },
      onMessage = () => {};
    const onError = (error) => console.log(error.code) ?? client.close();
    const gone = await net.udp({ local, onMessage, onError });
    const client = await net.udp({ local, remote: gone.local, onMessage, onError });
    gone.close();
    client.send(Uint8Array.of(1));
  },

  async surroundings() {
    console.log(JSON.stringify({ args, env: process.env, main: import.meta.main }));
    await attempt(() => open({ backend: "ffi" }));
  },

  fresh: () => console.log(Math.random(), crypto.randomUUID(), Date.now()),

  paths: () =>
    console.log(path.resolve("data/sub", "../file"), extname("a.ts"), path.posix === path),

  async uses() {
    while (args[0] === "spinning");
    if (args[0] === "blocked") readFile(args[1]);
    if (args[0] === "recursing") {
      (function deeper() {
        deeper();
      })();
    }
    while (args[0] === "printing") console[args[1]]("x".repeat(999));
    if (args[0] === "sleeping") await new Promise((resolve) => setTimeout(resolve, 100_000));
    await attempt(() => `got ${new Uint8Array(args[0] * 2 ** 20).length / 2 ** 20} MB`);
  },

  async writes() {
    for (const path of args) await attempt(() => writeFile(path, "new") ?? "written");
  },

  touches: () => attempt(() => setInfo(args[0], { mtimeNs: 1n })),

  async copies() {
    for await (const chunk of process.stdin) process.stdout.write(chunk);
  },

  alternates() {
    for (let i = 0; i < 200; i++) console[i % 2 ? "error" : "log"](i);
    console.log(process.stdout.isTTY, process.stderr.isTTY);
  },

  complains() {
    process.stderr.write(args[0]);
    process.exit(Number(args[1]));
  },

  async holds() {
    (await dotLock(`${args[0]}-released`)).release();
    await dotLock(args[0]);
    console.log("held");
    if (args[1]) await SCENES.uses(args.shift());
    await new Promise((resolve) => setTimeout(resolve, 100_000));
  },

  async takes() {
    if (args[1]) console.log("waiting");
    using lock = await (args[1] ? dotLock : tryDotLock)(args[0], { stale: Infinity });
    console.log(lock ? `broken: ${lock.broken}` : "busy");
  },

  async counts() {
    for (;;) {
      using _lock = await dotLock(args[0]);
      for (const step of ["in", "out"]) {
        writeFile(args[0], `${step} ${args[1]}\n`, { append: true });
        await new Promise((resolve) => setTimeout(resolve, 2));
      }
    }
  },

  /** Sends notices by hand, as a hostile script could. */
  claims() {
    const { id } = environment().launch;
    for (const path of args) process.stderr.write(`\0${id}+${path}\0\0${id}?${path}\0`);
  },

  floods() {
    const notices = `\0${environment().launch.id}?a/../a/../a.lock\0`.repeat(1000);
    console.log("flooding");
    for (;;) process.stderr.write(args[0] === "notices" ? notices : "x".repeat(9999));
  },

  show() {
    const circular = { list: [1n, "two", null], map: new Map([[1, new Set([true])]]) };
    console.log("%s is %d%%", "it", "5", Object.assign(circular, { circular }));
  },

  async ends() {
    process.on("exit", (status) => console.log("exit hook", status));
    defaultBackend().process.onExit(() => console.log("library hook"));
    const fail = () => {
      throw new RangeError("from the script");
    };
    const idle = { local: { host: "127.0.0.1", port: 0 }, onMessage() {}, onError() {} };
    await {
      async idly() {
        setTimeout(fail, 600_000).unref();
        (await withNetwork(defaultBackend()).net.udp(idle)).keepAlive(false);
        const handledSoon = Promise.reject("handled");
        queueMicrotask(() => handledSoon.catch(() => {}));
        setTimeout(() => process.exitCode = 5, 10);
      },
      exiting: () => process.exit(42),
      throwing: fail,
      "in a timer": () => void setTimeout(fail),
      rejecting: () => void (async () => fail(await null))(),
      hanging: () => new Promise(() => {}),
    }[args[0]]();
  },
};

await SCENES[scene]();
