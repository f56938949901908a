import { latest, type TimedUsage } from "../../dir/tally.ts";
import { baseName } from "../../sys/path.ts";
import { bar } from "../bar.ts";
import type { Output } from "../output.ts";

/** How many subdirectories each directory shows. */
const MAX_CHILDREN = 8;

/** How a row's figures are written. */
export interface Labels {
  amount(amount: number): string;
  readonly time?: (timeNs: bigint) => string;
}

interface Usage {
  readonly name: string;
  readonly amount: number;
  readonly timeNs: bigint | undefined;
  readonly children: Usage[];
}

/** Takes rows, children first, and draws each root's largest directories as a tree of bars. */
export function usageBars(
  output: Output,
  labels: Labels,
): (row: TimedUsage, amount: number) => void {
  // waiting[d]: directories at depth d whose parent is still to come.
  const waiting: Usage[][] = [];
  return ({ depth, path, timeNs }: TimedUsage, amount: number): void => {
    const children = largest(waiting.splice(depth + 1)[0] ?? []);
    if (depth > 0) (waiting[depth] ??= []).push({ name: baseName(path), amount, timeNs, children });
    else draw(output, labels, { name: path, amount, timeNs, children });
  };
}

function largest(all: Usage[]): Usage[] {
  all.sort((a: Usage, b: Usage) => b.amount - a.amount || (a.name < b.name ? -1 : 1));
  if (all.length <= MAX_CHILDREN + 1) return all;
  const rest = all.splice(MAX_CHILDREN);
  const amount = rest.reduce((sum: number, usage: Usage) => sum + usage.amount, 0);
  const timeNs = rest.map((usage: Usage) => usage.timeNs).reduce(latest);
  return [...all, { name: `(${rest.length} more)`, amount, timeNs, children: [] }];
}

function draw(output: Output, labels: Labels, root: Usage): void {
  const width = Math.max(5, labels.amount(root.amount).length);
  const rows = [{ usage: root, branch: "", indent: "" }];
  for (let row; (row = rows.pop());) {
    const { usage: { name, amount, timeNs, children }, branch, indent } = row;
    const share = root.amount === 0 ? 0 : amount / root.amount;
    const figures = `${labels.amount(amount).padStart(width)} ${
      `${Math.round(share * 100)}%`.padStart(4)
    }`;
    const time = labels.time ? `${labels.time(timeNs!)} ` : "";
    output.write(`${figures} ${bar(share)} ${time}${branch}${output.safe(name)}\n`);
    for (let i = children.length - 1; i >= 0; i--) {
      const [fork, stem] = i === children.length - 1 ? ["└─ ", "   "] : ["├─ ", "│  "];
      rows.push({ usage: children[i], branch: indent + fork, indent: indent + stem });
    }
  }
}
