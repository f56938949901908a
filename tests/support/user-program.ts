// What a user writes first: it uses every entry point, and is valid as JavaScript and TypeScript.

import * as assert from "uvu/assert";
import { output } from "./spawn.ts";
import { tempTree } from "./tree.ts";

/** The program, with `specifier(entry)` for each import. It takes a tree in ./data. */
export const userProgram = (specifier: (entry: string) => string) => `
  import { capabilities, walk, YpClient as SameClient } from "${specifier("mod")}";
  import { listPaths } from "${specifier("dir")}";
  import { readFile } from "${specifier("files")}";
  import { dotLockHolder } from "${specifier("lock")}";
  import { cmd } from "${specifier("process")}";
  import { YpClient } from "${specifier("yp")}";
  import { xdr } from "${specifier("rpc")}";
  import { infixSplitter } from "${specifier("text")}";
  import { existsSync } from "${specifier("std-fs")}";
  import { watch } from "${specifier("watch")}";
  import { sandbox } from "${specifier("sandbox")}";

  let bytes = 0;
  for await (const entry of walk("data", { types: ["file"], threads: "auto", threadsAfter: 0 })) {
    bytes += entry.info().size;
  }
  await (await watch("data", { glob: "**/b" })).close();
  await sandbox("missing.ts").catch((error) => error.code === "ENOENT" || Promise.reject(error));
  const encoded = xdr.encode(xdr.string(), "abc").length, fields = infixSplitter(":")("a:b").length;
  console.log([capabilities().backend, bytes, encoded, fields, existsSync("data")].join(" "));
  const paths = listPaths("data").length, size = readFile("data/a").length;
  console.log([paths, size, !dotLockHolder("data"), cmd("ls", "a b"), YpClient === SameClient].join());
`;

/** What it prints on `backend`. */
export const userOutput = (backend: string) => `${backend} 5 8 2 true\n3,2,true,ls 'a b',true\n`;

/** A directory outside the checkout, holding ./data and `more`. */
export const userProject = (more = {}) => tempTree({ "data/a": "12", "data/in/b": "345", ...more });

/** Checks that `command` is the underfoot command, on `backend`. */
export function assertCommandWorks(command: string[], backend: string, options) {
  const listed = output([...command, "find", "data"], options).trimEnd().split("\n").sort();
  assert.equal(listed, ["data", "data/a", "data/in", "data/in/b"]);
  assert.is(JSON.parse(output([...command, "doctor", "--json"], options)).backend, backend);
}
