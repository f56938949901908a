// Files the contract suite reads but that not every backend could make.

import { Buffer } from "node:buffer";
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { run } from "./tools.mjs";

/**
 * Makes the fixtures in a new directory.
 * @param {string} top
 */
export function makeFixtures(top) {
  const at = (/** @type {string} */ path) =>
    Buffer.concat([Buffer.from(top + "/"), Buffer.from(path, "latin1")]);
  for (
    const folder of ["", "raw", "raw/dir-\xff", "special", "absolute", "absolute/real", "info"]
  ) {
    mkdirSync(at(folder));
  }
  // The last is a real U+FFFD, which a lossy runtime cannot tell from the others.
  for (const name of ["plain", "caf\xe9", "caf\xe8", "dir-\xff/inner", "real-\xef\xbf\xbd"]) {
    writeFileSync(at(`raw/${name}`), name, "latin1");
  }

  run("mkfifo", [join(top, "special/fifo")]);
  // Closing the server would remove the socket; exiting does not.
  const bind = "net.createServer().listen('socket', process.exit)";
  run(process.execPath, ["-e", bind], { cwd: join(top, "special") });

  writeFileSync(at("absolute/real/file"), "abc");
  symlinkSync(join(top, "absolute/real"), at("absolute/link"));

  writeFileSync(at("info/dated"), "12345");
  chmodSync(at("info/dated"), 0o640);
  run("touch", ["-d", "@1234567890.123456789", join(top, "info/dated")]);
}
