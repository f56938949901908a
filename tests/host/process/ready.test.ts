// The exceptional set of `ready`. Python makes the descriptors, and plays the other side.

import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { output, RUNNER, script } from "../../support/spawn.ts";
import { tempTree } from "../../support/tree.ts";

/** Runs `body` with `watched` on Python's `ours`, and a `next()` that lets `steps` go on. */
function withPeer(setUp: string, steps: string[], body: string, before: string[] = []) {
  const peer = `import fcntl, os, socket, struct, subprocess, sys, termios, time
${setUp}
child = subprocess.Popen(sys.argv[1:] + [str(ours)], pass_fds=[ours], stdout=subprocess.PIPE)
${steps.map((step) => `child.stdout.readline(); time.sleep(0.05); ${step}`).join("\n")}
print(child.stdout.read().decode(), end="")
sys.exit(child.wait())`;
  const program = script(`import * as p from "underfoot/process";
    const fd = Number(process.argv[2]), watched = { fd, event: "exception" }, counts = [];
    const next = () => p.writeAllSync(1, "\\n");
    ${body}
    console.log(counts.join());`);
  return output(["python3", "-c", peer, ...before, ...RUNNER, program]).trim();
}

for (const ready of ["await p.ready", "p.readySync"]) {
  const count = (list, timeout = Infinity) =>
    `counts.push((${ready}(${list}, { timeout: ${timeout} })).length);`;

  test(`${ready}: urgent TCP data is an exception, and other data is not`, () => {
    const setUp = `server = socket.create_server(("127.0.0.1", 0))
theirs = socket.create_connection(server.getsockname())
ours = server.accept()[0].detach()`;
    const steps = ['theirs.send(b"a")', 'theirs.send(b"!", socket.MSG_OOB)'];
    const body = `next(); ${count("[fd, watched]")} ${count("[watched]", 20)}
      next(); ${count("[watched]")} ${count("[fd, watched]")}`;
    assert.is(withPeer(setUp, steps, body), "1,0,1,2");
  });

  test(`${ready}: a hang-up is no exception and does not spin, and one may follow it`, () => {
    const setUp = `ours, theirs = os.openpty()
fcntl.ioctl(ours, termios.TIOCPKT, struct.pack("i", 1))
path = os.ttyname(theirs)`;
    const steps = [
      "os.close(theirs)",
      "termios.tcflush(os.open(path, os.O_RDWR | os.O_NOCTTY), termios.TCIFLUSH)",
    ];
    const body = `next(); ${count("[watched]", 500)} ${count("[fd]")} next(); ${
      count("[watched]")
    }`;
    const trace = `${tempTree()}/trace`;
    assert.is(withPeer(setUp, steps, body, ["strace", "-o", trace]), "0,1,1");
    const { length } = readFileSync(trace, "utf8").match(/events=POLLPRI/g);
    assert.ok(length < 200, `${length} calls of poll`);
  });
}

test.run();
