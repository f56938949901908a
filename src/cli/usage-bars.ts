import type { Entry } from "../dir/entry.ts";
import { humanSize } from "./disk-usage.ts";
import type { Output } from "./output.ts";

/** How many subdirectories each directory shows. */
const LARGEST = 8;
const BAR_WIDTH = 20;
const EIGHTHS = " ▏▎▍▌▋▊▉";

interface Usage {
  readonly name: string;
  readonly bytes: number;
  readonly children: Usage[];
}

/** A `report` for `measureUsage` that draws each root's largest directories as a tree of bars. */
export function usageBars(output: Output): (entry: Entry, bytes: number) => void {
  // waiting[d]: directories at depth d whose parent is still to come.
  const waiting: Usage[][] = [];
  return ({ depth, name, path }: Entry, bytes: number): void => {
    const children = largest(waiting.splice(depth + 1)[0] ?? []);
    if (depth > 0) (waiting[depth] ??= []).push({ name, bytes, children });
    else draw(output, { name: path, bytes, children });
  };
}

function largest(all: Usage[]): Usage[] {
  all.sort((a: Usage, b: Usage) => b.bytes - a.bytes || (a.name < b.name ? -1 : 1));
  if (all.length <= LARGEST + 1) return all;
  const rest = all.splice(LARGEST);
  const bytes = rest.reduce((sum: number, usage: Usage) => sum + usage.bytes, 0);
  return [...all, { name: `(${rest.length} more)`, bytes, children: [] }];
}

function draw(output: Output, root: Usage): void {
  const rows = [{ usage: root, branch: "", indent: "" }];
  for (let row; (row = rows.pop());) {
    const { usage: { name, bytes, children }, branch, indent } = row;
    const share = root.bytes === 0 ? 0 : bytes / root.bytes;
    const figures = `${humanSize(bytes).padStart(5)} ${`${Math.round(share * 100)}%`.padStart(4)}`;
    output.write(`${figures} ${bar(share)} ${branch}${output.safe(name)}\n`);
    for (let i = children.length - 1; i >= 0; i--) {
      const [fork, stem] = i === children.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
      rows.push({ usage: children[i], branch: indent + fork, indent: indent + stem });
    }
  }
}

function bar(share: number): string {
  const eighths = Math.round(share * BAR_WIDTH * 8);
  return ("█".repeat(eighths >> 3) + EIGHTHS[eighths & 7]).padEnd(BAR_WIDTH).slice(0, BAR_WIDTH);
}
