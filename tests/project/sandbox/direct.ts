// A script for read-only.test.ts that calls WASI itself, so that no code of ours is in its way. It
// takes a preopen's name and a path from it to a directory with `file`, `spare`, `link`, `empty`.

import process from "node:process";
import { wasi } from "../../../wasm/component/wasi.ts";

const [name, path] = process.argv.slice(2);
const preopen = (wanted) => wasi.getDirectories().find(([, found]) => found === wanted)?.[0];
const PLAIN = { symlinkFollow: false }, NOW = { tag: "now" }, BYTE = Uint8Array.of(33);
const top = preopen(name), out = preopen("out"), at = (file) => `${path}/${file}`;
const open = (file, how, access) => top.openAt(PLAIN, at(file), how, access);

const CHANGES = {
  create: () => open("new", { create: true }, { write: true }),
  write: () => open("file", {}, { write: true }).write(BYTE, 0n),
  truncate: () => open("file", { truncate: true }, { write: true }),
  resize: () => open("file", {}, { write: true }).setSize(0n),
  times: () => top.setTimesAt(PLAIN, at("file"), NOW, NOW),
  "times of an open file": () => open("file", {}, { read: true }).setTimes(NOW, NOW),
  "times of a link": () => top.setTimesAt(PLAIN, at("link"), NOW, NOW),
  "times of the directory": () => top.setTimesAt(PLAIN, path, NOW, NOW),
  mkdir: () => top.createDirectoryAt(at("made")),
  symlink: () => top.symlinkAt("file", at("second link")),
  link: () => top.linkAt(PLAIN, at("file"), top, at("second name")),
  "link out": () => top.linkAt(PLAIN, at("file"), out, "second name"),
  rename: () => top.renameAt(at("file"), top, at("renamed")),
  "rename out": () => top.renameAt(at("link"), out, "moved"),
  unlink: () => top.unlinkFileAt(at("spare")),
  rmdir: () => top.removeDirectoryAt(at("empty")),
  "rename from above": () => top.renameAt(path.split("/")[0], top, "elsewhere"),
};

const results = { read: String(open("file", {}, { read: true }).read(9n, 0n)[0].length) };
for (const [change, attempt] of Object.entries(CHANGES)) {
  if (change === "rename from above" && path === ".") continue;
  results[change] = outcome(attempt);
}
console.log(JSON.stringify(results));

function outcome(attempt) {
  try {
    attempt();
    return "done";
  } catch (error) {
    return error.payload ?? String(error);
  }
}
