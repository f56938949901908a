import { decodeName } from "../../mod.ts";
import { CWD } from "../../src/sys/files.ts";
import { files } from "./env.ts";
import { seeded } from "./random.ts";
import { IS_WINDOWS, MAKES_SYMLINKS } from "./test.ts";
import { setTimes, tempTree, writeFile } from "./tree.ts";

// Windows forbids the first four in a name, so others with a meaning in patterns stand in.
const [NEWLINE, STAR, BACKSLASH, ESCAPE] = IS_WINDOWS ? "[(!{" : "\n*\\\x1b";
const AWKWARD = [..."aBé名😀 ", NEWLINE, STAR, BACKSLASH, "-", ".", "'", ESCAPE, ".txt"];

/** A seeded tree of files, directories, hard links and relative links, some dangling or looping. */
export function randomTree(seed: number, { size = 120, anyBytes = false, links = true } = {}) {
  const random = seeded(seed), root = tempTree();
  const directories = [root], regular: string[] = [], paths: string[] = [];
  const piece = () =>
    anyBytes && random.chance(0.3)
      ? decodeName(random.bytes(2).map((byte) => byte === 0 || byte === 0x2f ? 0xff : byte))
      : random.pick(AWKWARD);
  for (let i = 0; i < size; i++) {
    const parent = random.pick(directories), path = `${parent}/${piece()}${i}_${piece()}`;
    const kind = random.int(20);
    if (kind < 5) {
      files.mkdir(CWD, path, 0o755);
      directories.push(path);
    } else if (kind < 7 && links && MAKES_SYMLINKS) {
      const up = "../".repeat(parent.slice(root.length).split("/").length - 1);
      const target = random.pick([random.pick(directories), ...regular.slice(-1), `${root}/none`]);
      files.symlink(`${up}.${target.slice(root.length)}`, CWD, path);
    } else if (kind < 9 && regular.length > 0) {
      files.link(CWD, random.pick(regular), CWD, path);
    } else {
      writeFile(path, new Uint8Array(random.pick([0, 1, 511, 512, 513, 1024, 5000, 70_000])));
      setTimes(path, BigInt(1_600_000_000 + random.int(4)) * 10n ** 9n + BigInt(random.int(2)));
      regular.push(path);
    }
    paths.push(path);
  }
  return { root, paths, directories, regular };
}
