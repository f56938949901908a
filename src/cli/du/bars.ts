import type { DiskUsage } from "../../dir/tally.ts";
import { baseName } from "../../sys/path.ts";
import type { Output } from "../output.ts";
import { humanSize } from "./human-size.ts";

/** How many subdirectories each directory shows. */
const MAX_CHILDREN = 8;
const BAR_WIDTH = 20;
const EIGHTHS = " ▏▎▍▌▋▊▉";

interface Usage {
  readonly name: string;
  readonly amount: number;
  readonly children: Usage[];
}

/** Takes rows, children first, and draws each root's largest directories as a tree of bars. */
export function usageBars(output: Output): (row: DiskUsage, amount: number) => void {
  // waiting[d]: directories at depth d whose parent is still to come.
  const waiting: Usage[][] = [];
  return ({ depth, path }: DiskUsage, amount: number): void => {
    const children = largest(waiting.splice(depth + 1)[0] ?? []);
    if (depth > 0) (waiting[depth] ??= []).push({ name: baseName(path), amount, children });
    else draw(output, { name: path, amount, children });
  };
}

function largest(all: Usage[]): Usage[] {
  all.sort((a: Usage, b: Usage) => b.amount - a.amount || (a.name < b.name ? -1 : 1));
  if (all.length <= MAX_CHILDREN + 1) return all;
  const rest = all.splice(MAX_CHILDREN);
  const amount = rest.reduce((sum: number, usage: Usage) => sum + usage.amount, 0);
  return [...all, { name: `(${rest.length} more)`, amount, children: [] }];
}

function draw(output: Output, root: Usage): void {
  const rows = [{ usage: root, branch: "", indent: "" }];
  for (let row; (row = rows.pop());) {
    const { usage: { name, amount, children }, branch, indent } = row;
    const share = root.amount === 0 ? 0 : amount / root.amount;
    const figures = `${humanSize(amount).padStart(5)} ${`${Math.round(share * 100)}%`.padStart(4)}`;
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
