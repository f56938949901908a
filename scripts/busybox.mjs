// BusyBox's nice, which Alpine has and Debian's builds leave out. It is built from Debian's source.

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installSystemPackages, output, ROOT, run } from "./tools.mjs";

const BUILD = `tar -xf busybox_*.orig.tar.bz2 --strip-components=1
  make allnoconfig >/dev/null 2>&1
  sed -i -E 's/^# (CONFIG_(NICE|BUSYBOX|SHOW_USAGE)) is not set/\\1=y/' .config
  make -j2 busybox >log 2>&1 || { cat log; exit 1; }`;

/** Builds a BusyBox that has only nice, unless it is there, and returns its path. */
export function buildBusyBoxNice() {
  const program = join(ROOT, ".tools/busybox-nice");
  if (existsSync(program)) return program;
  installSystemPackages({
    bzip2: "bzip2",
    gcc: "gcc",
    "libc6-dev": "/usr/include/stdio.h",
    make: "make",
  });
  const source = output("apt-get", "indextargets", "--format=$(REPO_URI) $(CODENAME)")
    .split("\n").find((line) => line.includes("/debian/ "));
  if (!source) throw new Error("Building BusyBox takes a Debian archive among apt's sources");
  mkdirSync(join(ROOT, ".tools"), { recursive: true });
  const cwd = mkdtempSync(`${program}-`);
  try {
    const keys = "/usr/share/keyrings/debian-archive-keyring.gpg";
    writeFileSync(join(cwd, "sources.list"), `deb-src [signed-by=${keys}] ${source} main\n`);
    mkdirSync(join(cwd, "lists"));
    const options = [
      `Dir::Etc::SourceList=${cwd}/sources.list`,
      "Dir::Etc::SourceParts=/dev/null",
      `Dir::State::Lists=${cwd}/lists`,
      `Dir::Cache=${cwd}`,
      "APT::Sandbox::User=root",
    ].map((option) => `-o${option}`);
    run("apt-get", [...options, "-qq", "update", "--error-on=any"]);
    run("apt-get", [...options, "-qq", "source", "--download-only", "busybox"], { cwd });
    run("sh", ["-ec", BUILD], { cwd });
    renameSync(join(cwd, "busybox"), program);
    return program;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
