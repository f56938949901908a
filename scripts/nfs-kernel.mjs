// What the virtual machines of tests/nfs boot: Debian's kernel, and a first file system that loads
// the drivers and then runs tests/nfs/guest.sh on this machine's own files.

import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, join } from "node:path";
import { installSystemPackages, output, ROOT, run } from "./tools.mjs";

const PACKAGES = {
  "busybox-static": "/usr/share/doc/busybox-static",
  e2fsprogs: "mkfs.ext4",
  iproute2: "ip",
  kmod: "depmod",
  "nfs-kernel-server": "rpc.nfsd",
  "qemu-system-x86": "qemu-system-x86_64",
};
const DRIVERS =
  "virtio_pci virtio_net virtio_blk 9pnet_virtio 9p crc32c_generic ext4 nfsd nfsv3 nfsv4";

// GUEST_SCRIPT comes from the kernel's command line.
const INIT = `#!/bin/busybox sh
for driver in /drivers/*; do /bin/busybox insmod "$driver"; done
/bin/busybox mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=262144 root /root
exec /bin/busybox switch_root /root /bin/bash "$GUEST_SCRIPT"
`;

/** Installs what is missing, and gives the paths of the two files. */
export function nfsKernel() {
  installSystemPackages(PACKAGES);
  const directory = join(ROOT, ".tools/nfs-kernel");
  if (!existsSync(directory)) {
    mkdirSync(join(ROOT, ".tools"), { recursive: true });
    const work = mkdtempSync(`${directory}-`);
    try {
      renameSync(build(work), directory);
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
  }
  return { kernel: join(directory, "vmlinuz"), initrd: join(directory, "initrd") };
}

/**
 * The kernel's package is unpacked, not installed, which would change how this machine boots.
 * @param {string} work
 */
function build(work) {
  const [unpacked, initrd, result] = ["package", "initrd", "result"].map((name) =>
    join(work, name)
  );
  run("sh", ["-c", "apt-get update -qq || true"]);
  const name = /Depends: (\S+)/.exec(output("apt-cache", "depends", "linux-image-amd64"))?.[1];
  if (!name) throw new Error("apt-get does not know Debian's package linux-image-amd64");
  run("sh", ["-c", 'apt-get download -qq "$0" && dpkg-deb -x ./*.deb package', name], {
    cwd: work,
  });
  const base = existsSync(join(unpacked, "lib/modules")) ? unpacked : join(unpacked, "usr");
  const [version] = readdirSync(join(base, "lib/modules"));
  run("depmod", ["-b", base, version]);

  for (const folder of ["bin", "drivers", "root"]) {
    mkdirSync(join(initrd, folder), { recursive: true });
  }
  const plan = output(
    "modprobe",
    "-d",
    base,
    "-S",
    version,
    "--show-depends",
    "-a",
    ...DRIVERS.split(" "),
  );
  const drivers = new Set(Array.from(plan.matchAll(/^insmod (\S+)/gm), ([, path]) => path));
  for (const [index, path] of [...drivers].entries()) {
    copyFileSync(path, join(initrd, "drivers", `${100 + index}-${basename(path)}`));
  }
  copyFileSync("/bin/busybox", join(initrd, "bin/busybox"));
  writeFileSync(join(initrd, "init"), INIT, { mode: 0o755 });

  mkdirSync(result);
  run("sh", ["-c", "find . | busybox cpio -o -H newc > ../result/initrd"], { cwd: initrd });
  copyFileSync(join(unpacked, `boot/vmlinuz-${version}`), join(result, "vmlinuz"));
  return result;
}
