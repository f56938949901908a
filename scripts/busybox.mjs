// BusyBox's nice, which Alpine has and Debian's builds leave out. It is built from Debian's source.

import { makeFromDebian } from "./debian.mjs";
import { installSystemPackages } from "./tools.mjs";

const BUILD = `tar -xf busybox_*.orig.tar.bz2 --strip-components=1
  make allnoconfig >/dev/null 2>&1
  sed -i -E 's/^# (CONFIG_(NICE|BUSYBOX|SHOW_USAGE)) is not set/\\1=y/' .config
  make -j2 busybox >log 2>&1 || { cat log; exit 1; }
  mv busybox result`;

/** Builds a BusyBox that has only nice, unless it is there, and returns its path. */
export function buildBusyBoxNice() {
  installSystemPackages({
    bzip2: "bzip2",
    gcc: "gcc",
    "libc6-dev": "/usr/include/stdio.h",
    make: "make",
  });
  return makeFromDebian("busybox-nice", ["source", "--download-only", "busybox"], BUILD);
}
