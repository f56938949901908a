// Two virtual Linux machines that share a real NFS export; guest.sh is their side of it. They are
// joined by a Unix socket, so they reach no network.

import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { nfsKernel } from "../../scripts/nfs-kernel.mjs";
import { output, ROOT } from "../support/spawn.ts";
import { tempTree } from "../support/tree.ts";
import { setTimeout as sleep } from "node:timers/promises";

/** Waits for a state, however slow the machines are; the test runner ends a job that hangs. */
export async function until(condition: () => unknown) {
  while (!condition()) await sleep(20);
}

// A /dev/kvm without these processor features opens, but boots no ordinary kernel.
const hasKvm = /\b(vmx|svm)\b/.test(readFileSync("/proc/cpuinfo", "utf8")) &&
  existsSync("/dev/kvm");

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

/** Starts both. All three machines may write in `shared`. */
export async function startMachines(shared: string) {
  const { kernel, initrd } = nfsKernel(), home = tempTree(), cable = `${home}/cable`;
  output([
    "mkfs.ext4",
    "-q",
    "-O",
    "^has_journal",
    "-N",
    "100000",
    `${home}/disk`,
    "512M",
  ]);
  const boot = (name, isServer) =>
    machine(name, [
      ...hasKvm ? ["-accel", "kvm"] : [],
      ..."-accel tcg -cpu max -m 2G -nodefaults -no-reboot -display none -serial stdio".split(" "),
      ...["-kernel", kernel, "-initrd", initrd, "-append"],
      `console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off no_timer_check cryptomgr.notests NAME=${name} ` +
      `SHARED="${shared}" GUEST_SCRIPT="${join(ROOT, "tests/nfs/guest.sh")}"`,
      ...["-virtfs", "local,mount_tag=root,path=/,readonly=on,security_model=none,multidevs=remap"],
      ...["-virtfs", `local,mount_tag=shared,path=${shared},security_model=none`],
      ...[
        "-netdev",
        `stream,id=cable,server=${isServer ? "on" : "off"},addr.type=unix,addr.path=${cable}`,
      ],
      ...[
        "-device",
        `virtio-net-pci,netdev=cable,romfile=,mac=02:00:00:00:00:0${isServer ? 1 : 2}`,
      ],
      ...isServer ? ["-drive", `file=${home}/disk,format=raw,if=virtio,cache=unsafe`] : [],
    ]);
  const server = boot("server", true);
  await until(() => existsSync(cable) || server.console.status !== undefined);
  const machines = [server, boot("client", false)];
  await Promise.all(machines.map((one) => one.console.said("mounted")));
  return machines;
}

function machine(name, args) {
  const qemu = spawn("setpriv", ["--pdeathsig", "KILL", "qemu-system-x86_64", ...args]);
  const jobs = [newJob()];
  qemu.stderr.on("data", (chunk) => jobs[0].stdout += chunk);
  qemu.on("close", () => {
    for (const job of jobs) job.finish(`the ${name} stopped: ${jobs[0].stdout}`);
  });
  createInterface({ input: qemu.stdout }).on("line", (line) => {
    const [, id = 0, word = "out", text = line] = /^(\d+) (pid|out|end) (.*)$/s.exec(line) ?? [];
    if (word === "pid") jobs[id].pid = Number(text);
    else if (word === "out") jobs[id].stdout += `${text}\n`;
    else jobs[id].finish(text === "137" ? "SIGKILL" : Number(text));
  });

  /** As `start` of support/background.ts, with both streams in `stdout`. */
  function start(argv: string[], { env = {} } = {}) {
    const job = newJob(),
      variables = Object.entries(env).map(([key, value]) => `${key}=${quoted(value)}`);
    job.kill = (signal = "SIGKILL") => send(`kill -s ${signal} ${job.pid}`, newJob()).ended;
    return send(
      `cd ${quoted(ROOT)} && ${variables.join(" ")} exec ${argv.map(quoted).join(" ")}`,
      job,
    );
  }

  function send(script, job) {
    qemu.stdin.write(`${jobs.push(job) - 1} ${script}\n`);
    return job;
  }

  async function run(argv: string[], options = {}) {
    const job = start(argv, options);
    if (await job.ended !== 0) {
      throw new Error(`${argv} on the ${name}: ${job.status}\n${job.stdout}`);
    }
    return job.stdout;
  }

  return { name, console: jobs[0], start, run, stop: () => qemu.kill("SIGKILL") };
}

function newJob() {
  const { promise: ended, resolve } = Promise.withResolvers();
  const job = {
    stdout: "",
    get stderr() {
      return job.stdout;
    },
    status: undefined,
    ended,
    finish: (status) => resolve(job.status ??= status),
    async said(text) {
      await until(() => job.stdout.includes(text) || job.status !== undefined);
      if (!job.stdout.includes(text)) throw new Error(`Ended without "${text}": ${job.stdout}`);
      return job;
    },
  };
  return job;
}
