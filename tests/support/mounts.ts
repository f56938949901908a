// Real file systems, mounted in a namespace that ends with the test file.

import { spawnSync } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { output, RUNNER } from "./spawn.ts";
import { tempTree } from "./tree.ts";

const image = (format) => `truncate -s 32M image && ${format} image`;

/** How to mount each at ./mount, beside the empty directories a, b and c. */
export const FILE_SYSTEMS = {
  ext4: `${image("mkfs.ext4 -q")} && mount -o loop image mount`,
  tmpfs: "mount -t tmpfs tmpfs mount",
  overlayfs: "mount -t tmpfs tmpfs a && mkdir a/upper a/work && " +
    "mount -t overlay -o lowerdir=b,upperdir=a/upper,workdir=a/work overlay mount",
  // FUSE, with a flock for each name of a file. mergerfs also spreads the files over two branches.
  bindfs: "bindfs a mount",
  mergerfs: 'mergerfs -o category.create=rand,minfreespace=1M "$PWD/a:$PWD/b" mount',
  "ntfs-3g": `${image("mkfs.ntfs -qFf")} && ntfs-3g image mount`,
  // FUSE, with a flock for each file.
  "fuse-overlayfs": "fuse-overlayfs -o lowerdir=a,upperdir=b,workdir=c mount",
  gocryptfs: "echo word > c/password && gocryptfs -q -init -scryptn 10 -passfile c/password a && " +
    "gocryptfs -q -passfile c/password a mount >/dev/null 2>&1",
  // FUSE, without hard links.
  "exfat-fuse": `${image("mkfs.exfat")} && mount -t exfat-fuse -o loop image mount`,
};

/** Runs the file at `url` again with mounts and processes of its own, and exits as that does. */
export function enterMountNamespace(url: string) {
  if (process.env.IN_MOUNT_NAMESPACE) return;
  const unshare = "--pdeathsig KILL unshare --mount --pid --mount-proc --kill-child".split(" ");
  // The shell is the first process, which has to reap orphans.
  const args = [...unshare, "sh", "-c", '"$@"; exit', "sh", ...RUNNER, fileURLToPath(url)];
  const env = { ...process.env, IN_MOUNT_NAMESPACE: "1" };
  process.exit(spawnSync("setpriv", args, { stdio: "inherit", env }).status ?? 1);
}

/** Mounts a new file system, and gives its path. It takes root. */
export function mount(name: string) {
  if (!process.env.IN_MOUNT_NAMESPACE) throw new Error("Call enterMountNamespace first");
  const cwd = tempTree({ "a/": "", "b/": "", "c/": "", "mount/": "" });
  output(["sh", "-c", `${FILE_SYSTEMS[name]} && mountpoint -q mount`], { cwd });
  return `${cwd}/mount`;
}
