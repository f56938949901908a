// The Debian packages the tests need, and which tests need which.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ROOT } from "./tools.mjs";

/**
 * Each package has a program or file that shows it is there. A test needs the package if its text
 * has that program's name, or else what the pattern matches.
 * @type {Record<string, [proof: string, usedBy?: RegExp]>}
 */
const PACKAGES = {
  acl: ["setfacl", /[gs]etfacl/],
  attr: ["setfattr", /[gs]etfattr/],
  bindfs: ["bindfs"],
  "busybox-static": ["busybox"],
  e2fsprogs: ["mkfs.ext4"],
  ed: ["ed", /\bed -s\b/],
  "exfat-fuse": ["mount.exfat-fuse", /exfat-fuse/],
  exfatprogs: ["mkfs.exfat"],
  "fuse-overlayfs": ["fuse-overlayfs"],
  fuse3: ["fusermount3", /bindfs|mergerfs|gocryptfs|fuse-overlayfs/],
  gcc: ["gcc"],
  git: ["git"],
  gocryptfs: ["gocryptfs"],
  iproute2: ["ip"],
  "libc6-dev": ["/usr/include/stdio.h", /\bgcc\b|\/usr\/include/],
  "libglib2.0-bin": ["gio"],
  "liblockfile-bin": ["dotlockfile"],
  "libnsl-dev": ["/usr/include/rpcsvc/ypclnt.h", /libnsl|\brpcsvc\b/],
  "libnss-nis": ["/usr/share/doc/libnss-nis", /\bgetent\b/],
  "libseccomp-dev": ["/usr/include/seccomp.h", /-lseccomp/],
  "libtirpc-dev": ["/usr/include/tirpc/rpc/rpc.h", /-ltirpc/],
  make: ["make", /"make"/],
  mergerfs: ["mergerfs"],
  nano: ["nano"],
  netbase: ["/etc/services", /\bnetbase\b|\/etc\/(services|protocols|rpc)\b/],
  "nfs-kernel-server": ["rpc.mountd"],
  "ntfs-3g": ["ntfs-3g"],
  procmail: ["lockfile"],
  procps: ["pgrep", /\bpgrep\b|"ps"/],
  python3: ["python3"],
  rpcbind: ["rpcbind"],
  "rpcsvc-proto": ["rpcgen"],
  rsync: ["rsync"],
  strace: ["strace"],
  vim: ["vim"],
  xfsprogs: ["mkfs.xfs"],
  "yp-tools": ["ypcat", /\byp-tools\b/],
  "ypbind-mt": ["ypbind"],
  ypserv: ["ypserv"],
};

/** All the packages, as `installSystemPackages` takes them. */
export const SYSTEM_PACKAGES = Object.fromEntries(
  Object.entries(PACKAGES).map(([name, [proof]]) => [name, proof]),
);

/**
 * What the test `files` need, going by their text and that of the support files they name.
 * @param {string[]} files
 */
export function needsOf(files) {
  // The contract suite runs in a sandbox too, so it uses no program beyond the base system's.
  const text = textOf(files.filter((file) => !file.startsWith("tests/contract/")));
  const packages = Object.entries(SYSTEM_PACKAGES).filter(([name, proof]) =>
    (PACKAGES[name][1] ?? new RegExp(`(?<![\\w./-])${proof}(?![\\w./-])`)).test(text)
  );
  return { packages: Object.fromEntries(packages), wasmtime: text.includes("installWasmtime") };
}

/** @param {string[]} files */
function textOf(files) {
  const paths = new Set(files.map((file) => join(ROOT, file)));
  let all = "";
  for (const path of paths) {
    const text = readFileSync(path, "utf8").replace(/^\s*(\/\/|\/?\*).*/gm, "");
    for (const [name] of text.matchAll(/[\w./-]+\.(ts|sh)\b/g)) {
      for (const named of [resolve(dirname(path), name), join(ROOT, name)]) {
        if (named.startsWith(join(ROOT, "tests/")) && existsSync(named)) paths.add(named);
      }
    }
    all += text;
  }
  return all;
}
