// Seeded trees with all that a file can have, and rsync's verdict on a copy. It takes FFI.

import process from "node:process";
import * as assert from "uvu/assert";
import * as u from "../../mod.ts";
import { closing, CWD } from "../../src/sys/files.ts";
import { ACCESS_ACL, DEFAULT_ACL } from "../../src/sys/xattrs.ts";
import { info, names, OWN } from "./copying.ts";
import { files } from "./env.ts";
import { seeded } from "./random.ts";
import { output, script, unprivileged } from "./spawn.ts";
import { writeFile } from "./tree.ts";

export const isRoot = process.getuid() === 0;
/** The user of `unprivileged`. */
export const USER = isRoot
  ? { uid: 65534, gid: 65534 }
  : { uid: process.getuid(), gid: process.getgid() };

const PIECES = ["a", "é", "名", " ", "\n", "*", "\\", "-", ".", "\x1b", "\udcff", "x".repeat(100)];
const TIMES = [
  0n,
  -1n,
  -1_234_567_890_123_456_789n,
  1_600_000_000_000_000_001n,
  4_000_000_000_999_999_999n,
];

/** An ACL as Linux stores it, with the permissions of `mode` and one named user. */
export function acl(mode, uid, permissions) {
  const entries = [[1, mode >> 6], [2, permissions, uid], [4, mode >> 4], [16, mode >> 3], [
    32,
    mode,
  ]];
  const words = entries.flatMap(([tag, bits, id = -1]) => [tag | (bits & 7) << 16, id]);
  return new Uint8Array(Int32Array.of(2, ...words).buffer);
}

/** Makes `root`, and can then change it. Without `isPrivileged`, `USER` owns and can read it all. */
export function awkwardTree(root, seed, isPrivileged) {
  const random = seeded(seed), directories = [root], others = [];
  let count = 0;

  function write(path) {
    writeFile(path, random.bytes(random.pick([0, 1, 511, 4096, 4097, 9000])));
    if (!random.chance(0.1)) return;
    closing(files, files.open(CWD, path, { write: true }), (fd) => {
      for (let i = random.int(3); i > 0; i--) files.write(fd, random.bytes(5000), random.int(3e6));
      if (random.chance(0.5)) files.truncate(fd, 3e6 + random.int(1e6));
    });
  }

  function dress(path) {
    const { type } = info(path), id = () => random.pick([0, 1, 65534, 100_000]);
    const mode = random.int(0o10000) | (isPrivileged ? 0 : type === "directory" ? 0o500 : 0o400);
    u.setInfo(path, isPrivileged ? { uid: id(), gid: id() } : USER, OWN);
    if (type === "symlink") return;
    u.setInfo(path, { mode: 0o700 });
    for (const name of u.listXattrs(path)) if (random.chance(0.5)) u.removeXattr(path, name);
    if (/file|directory/.test(type) && random.chance(0.3)) {
      const space = isPrivileged ? random.pick(["user", "trusted"]) : "user";
      u.setXattr(
        path,
        `${space}.${random.pick(["a", "é"])}`,
        random.bytes(random.pick([0, 3, 20])),
      );
    }
    if (random.chance(0.2)) u.setXattr(path, ACCESS_ACL, acl(mode, id(), random.int(8)));
    if (type === "directory" && random.chance(0.3)) {
      u.setXattr(path, DEFAULT_ACL, acl(random.int(0o1000) | 0o700, id(), random.int(8)));
    }
    u.setInfo(path, { mode });
  }

  const date = (path) => u.setInfo(path, { mtimeNs: random.pick(TIMES) + BigInt(++count) }, OWN);

  function add(size) {
    const added = Array.from({ length: size }, () => {
      const path = `${random.pick(directories)}/${random.pick(PIECES)}${++count}${
        random.pick(PIECES)
      }`;
      const kind = random.int(20), device = isPrivileged && random.pick([0o20000, 0o60000]);
      if (kind < 3) u.makeDir(path);
      else if (kind < 6 && others.length > 0) u.link(random.pick(others), path);
      else if (kind < 8) u.symlink(random.pick(["/none", "..", random.pick(PIECES)]), path);
      else if (kind < 9) files.mknod(CWD, path, random.pick([0o10600, 0o140600]), 0n);
      // No driver has this major number.
      else if (kind < 10 && device) files.mknod(CWD, path, device, BigInt(60 << 8 | random.int(9)));
      else write(path);
      (kind < 3 ? directories : others).push(path);
      return path;
    });
    for (const path of added) dress(path), date(path);
  }

  u.makeDir(root);
  return {
    /** Changes some of what is there, and adds `size` entries. */
    change(size) {
      for (const path of directories) u.setInfo(path, { mode: info(path).mode | 0o700 });
      for (const path of [...others]) {
        if (random.chance(0.15)) dress(path);
        if (random.chance(0.05) && info(path).type === "file") {
          u.setInfo(path, { mode: 0o600 }), write(path);
        }
        if (random.chance(0.05)) date(path);
      }
      add(size);
      for (const path of directories) {
        if (path === root || random.chance(0.3)) dress(path), date(path);
      }
    },
  };
}

/** rsync finds no difference, and neither do the two things that it does not look at closely. */
export function assertSameTree(from, to, message = "") {
  assert.is(output(["rsync", "-aHAXnic", "--delete", `${from}/`, `${to}/`]), "", message);
  // Unwritten data would be counted in other ways.
  output(["sync", "-f", from, to]);
  for (const name of ["", ...names(from)]) {
    const [a, b] = [from, to].map((top) => info(`${top}/${name}`));
    assert.is(b.mtimeNs, a.mtimeNs, `${message} ${name}`);
    // ext4 also counts a block that it may take for attributes, and one for extents.
    if (a.type === "file") {
      assert.ok(Math.abs(a.blocks - b.blocks) <= 8, `${message} blocks of ${name}`);
    }
  }
}

/** What `body` returns, in a process of `USER`. It has `u`, and `attempt` to catch an error. */
export function asUser(body, { prefix = [], isPrivileged = false } = {}) {
  const { as, runner, root } = unprivileged();
  const path = script(
    `import * as u from "underfoot";
    import { defaultBackend } from "underfoot/runtime/binding";
    const attempt = async (action) => {
      try {
        return await action();
      } catch ({ code, path }) {
        return [code, path];
      }
    };
    console.log(JSON.stringify(await (async () => { ${body} })() ?? null));`,
    root,
  );
  return JSON.parse(output([...isPrivileged ? [] : as, ...prefix, ...runner, path]));
}
