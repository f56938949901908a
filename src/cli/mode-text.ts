import type { EntryType } from "../sys/file-info.ts";

const TYPE_LETTERS: Readonly<Record<EntryType, string>> = {
  file: "-",
  directory: "d",
  symlink: "l",
  block: "b",
  char: "c",
  fifo: "p",
  socket: "s",
};

/** A mode as `ls -l` shows it, with question marks for one that is not known. */
export function modeText(type: EntryType, mode: number | undefined): string {
  if (mode === undefined) return TYPE_LETTERS[type].padEnd(10, "?");
  const triples = [[6, 0o4000, "s"], [3, 0o2000, "s"], [0, 0o1000, "t"]] as const;
  const letters = triples.map(([shift, specialBit, special]): string => {
    const bits = mode >> shift;
    const [runs, doesNot] = mode & specialBit ? [special, special.toUpperCase()] : ["x", "-"];
    return (bits & 4 ? "r" : "-") + (bits & 2 ? "w" : "-") + (bits & 1 ? runs : doesNot);
  });
  return TYPE_LETTERS[type] + letters.join("");
}
