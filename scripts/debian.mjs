// Packages from Debian's archive, put under .tools and not installed, so the machine stays as it is.

import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { output, ROOT, run } from "./tools.mjs";

/** Debian 13. */
const RELEASE = "trixie";
const KEYS = "/usr/share/keyrings/debian-archive-keyring.gpg";

/**
 * Unpacks packages and all that they depend on, unless they are there, and returns their root.
 * @param {string[]} packages
 */
export function unpackDebian(packages) {
  const download = ["install", "--download-only", "--no-install-recommends", ...packages];
  const unpack = 'for deb in archives/*.deb; do dpkg-deb -x "$deb" result; done';
  return makeFromDebian(`${packages[0]}-${RELEASE}-root`, download, unpack);
}

/**
 * Makes `name` under .tools, unless it is there, and returns its path. apt-get uses the archive of
 * this machine, with sources and lists of its own.
 * @param {string} name
 * @param {string[]} download The arguments of apt-get.
 * @param {string} script Runs where the downloads are, and makes `result`.
 */
export function makeFromDebian(name, download, script) {
  const path = join(ROOT, ".tools", name);
  if (existsSync(path)) return path;
  const archive = output("apt-get", "indextargets", "--no-release-info", "--format=$(REPO_URI)")
    .split("\n").find((uri) => uri.endsWith("/debian/"));
  if (!archive) throw new Error(`Making ${name} takes a Debian archive among apt's sources`);
  console.error(`Making ${name} from Debian ${RELEASE}...`);
  mkdirSync(dirname(path), { recursive: true });
  const cwd = mkdtempSync(`${path}-`), sources = join(cwd, "sources.list");
  try {
    const kind = download[0] === "source" ? "deb-src" : "deb";
    writeFileSync(sources, `${kind} [signed-by=${KEYS}] ${archive} ${RELEASE} main\n`);
    writeFileSync(join(cwd, "status"), "");
    for (const folder of ["lists", "archives"]) mkdirSync(join(cwd, folder));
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
    run("apt-get", [...options, "-qq", ...download], { cwd });
    run("sh", ["-ec", script], { cwd });
    renameSync(join(cwd, "result"), path);
    return path;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
