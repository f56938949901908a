// Packages of Debian 13, unpacked under .tools and not installed, so the machine stays on its release.

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { output, ROOT, run } from "./tools.mjs";

const RELEASE = "trixie";
const KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg";

/**
 * Unpacks packages and all that they depend on, unless they are there, and returns their root.
 * They come from the archive that this machine uses, with sources and lists of apt's own.
 * @param {string[]} packages
 */
export function unpackDebian(packages) {
  const root = join(ROOT, ".tools", `${packages[0]}-${RELEASE}-root`);
  if (existsSync(root)) return root;
  const archive = output("apt-get", "indextargets", "--no-release-info", "--format=$(REPO_URI)")
    .split("\n").find((uri) => uri.endsWith("/debian/"));
  if (!archive) throw new Error(`Fetching ${packages} takes a Debian archive among apt's sources`);
  console.error(`Fetching ${packages.join(", ")} of Debian ${RELEASE}...`);
  mkdirSync(dirname(root), { recursive: true });
  const cwd = mkdtempSync(`${root}-`), sources = join(cwd, "sources.list");
  try {
    writeFileSync(sources, `deb [signed-by=${KEYS}] ${archive} ${RELEASE} main\n`);
    writeFileSync(join(cwd, "status"), "");
    for (const folder of ["lists", "archives", "root"]) mkdirSync(join(cwd, folder));
    const options = [
      `Dir::Etc::SourceList=${sources}`,
      "Dir::Etc::SourceParts=/dev/null",
      `Dir::State=${cwd}`,
      `Dir::State::Status=${cwd}/status`,
      `Dir::Cache=${cwd}`,
      `Dir::Cache::Archives=${cwd}/archives`,
      "Debug::NoLocking=true",
      // apt's own user may be unable to enter the checkout.
      "APT::Sandbox::User=root",
    ].map((option) => `-o${option}`);
    run("apt-get", [...options, "-qq", "update", "--error-on=any"]);
    const download = ["install", "--download-only", "--no-install-recommends"];
    run("apt-get", [...options, "-qq", ...download, ...packages]);
    run("sh", ["-ec", 'for deb in archives/*.deb; do dpkg-deb -x "$deb" root; done'], { cwd });
    renameSync(join(cwd, "root"), root);
    return root;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
