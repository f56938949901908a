// Debian's yppasswd and its server, inside nis-lab.sh with --own-etc.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { eventually, LAB_DOMAIN, succeeds } from "./nis-lab.ts";

/** Types each argument after the first at a prompt. */
const TYPIST = `
import os, pty, sys
pid, fd = pty.fork()
if pid == 0: os.execvp("yppasswd", ["yppasswd", sys.argv[1]])
for answer in sys.argv[2:]:
    seen = b""
    while not seen.rstrip(b" ").endswith(b"password:"): seen += os.read(fd, 999)
    os.write(fd, answer.encode() + b"\\n")
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))`;

export const hashOf = (password: string, salt = "$6$salt") =>
  execFileSync("perl", ["-e", "print crypt($ARGV[0], $ARGV[1])", password, salt]).toString();

/** It ends with the lab. */
export async function startYppasswdd(directory: string) {
  // Its pwupdate would run make there, and mail the failure to root.
  rmSync(`/var/yp/${LAB_DOMAIN}`, { recursive: true, force: true });
  execFileSync("rpc.yppasswdd", ["-D", directory], { stdio: "ignore" });
  await eventually(() => succeeds("rpcinfo", "-u", "127.0.0.1", "yppasswdd"));
}

export function changePassword(user: string, from: string, to: string) {
  execFileSync("python3", ["-c", TYPIST, user, from, to, to], { timeout: 60_000 });
}
