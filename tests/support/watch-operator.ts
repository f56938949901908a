// Takes the steps of watch-steps.ts. An order is `{ top, steps }`, and its paths start at `top`.

import { sleep } from "../../src/sys/clock.ts";
import { closing, CWD, writeAll } from "../../src/sys/files.ts";
import { encodeName } from "../../src/sys/names.ts";
import { clock, files } from "./env.ts";

/** A program for Node that reads an order from each line. It uses nothing of the library. */
export const OPERATOR = `
  const fs = require("node:fs"), { setTimeout: sleep } = require("node:timers/promises");
  const callsIn = (top) => ({
    write: (path, text, flag) => fs.writeFileSync(top + path, text, { flag }),
    mkdir: (path) => fs.mkdirSync(top + path),
    rmdir: (path) => fs.rmdirSync(top + path),
    unlink: (path) => fs.unlinkSync(top + path),
    rename: (from, to) => fs.renameSync(top + from, top + to),
    link: (from, to) => fs.linkSync(top + from, top + to),
    symlink: (path, target) => fs.symlinkSync(target, top + path),
  });
  require("node:readline").createInterface({ input: process.stdin }).on("line", async (line) => {
    const { top, steps } = JSON.parse(line), calls = callsIn(top + "/");
    for (const [name, ...args] of steps) {
      if (name === "pause") await sleep(args[0]);
      else for (let tries = 1;; tries++) {
        try {
          calls[name](...args);
          break;
        } catch (error) {
          // Windows refuses much while another process has the file open.
          if (process.platform !== "win32" || tries === 2000) throw error;
          await sleep(10);
        }
      }
    }
  });
`;

/** Does the same in this process. */
export async function operateHere({ top, steps }) {
  const at = (path) => `${top}/${path}`;
  const calls = {
    write(path, text, flag) {
      const flags = { write: true, create: true, truncate: flag === "w", append: flag === "a" };
      closing(files, files.open(CWD, at(path), flags), (fd) => {
        writeAll(files, fd, encodeName(text));
      });
    },
    mkdir: (path) => files.mkdir(CWD, at(path), 0o755),
    rmdir: (path) => files.unlink(CWD, at(path), true),
    unlink: (path) => files.unlink(CWD, at(path)),
    rename: (from, to) => files.rename(CWD, at(from), CWD, at(to)),
    link: (from, to) => files.link(CWD, at(from), CWD, at(to)),
    symlink: (path, target) => files.symlink(target, CWD, at(path)),
  };
  for (const [name, ...args] of steps) {
    if (name === "pause") await sleep(clock, args[0]);
    else calls[name](...args);
  }
}
