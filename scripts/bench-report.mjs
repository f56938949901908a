// The benchmark's findings as text, as the tables of docs/benchmarks.md, and as the README's chart.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DENO, ROOT, run } from "./tools.mjs";

/** The saved findings, by topic. */
export const RESULTS = join(ROOT, "bench/results.json");

const PAGE = join(ROOT, "docs/benchmarks.md"), CHART = join(ROOT, "docs/benchmarks.svg");
/** The chart's rows: a topic, the start of a task, the start of a peer's name, and a label. */
const HEADLINES = [
  ["walk", "Every path, threads", "", "Every path, threads, against fdir"],
  ["walk", "Every path, one thread", "fdir", "Every path, one thread, against fdir"],
  ["walk", "With sizes, one thread", "fdir", "With sizes, against fdir and lstat"],
  ["commands", "`du -s`", "GNU du", "du -s, against GNU du"],
  ["commands", "`find`", "GNU find", "find, against GNU find"],
  ["commands", "`find`", "fd", "find, against fd"],
];
const COLOURS = { Deno: "#2f6fde", Bun: "#e08a1e" };

function speedUp({ ours, peer, unit }) {
  return unit.endsWith("/s") ? ours / peer.value : peer.value / ours;
}

function figure(value, unit) {
  return `${value.toLocaleString("en-US", { maximumSignificantDigits: 3 })} ${unit}`;
}

function cells(finding) {
  const { task, runtime, ours, peer, unit, atLeast, atMost } = finding;
  const met = atLeast ? speedUp(finding) >= atLeast : ours <= atMost;
  const aim = atLeast ? `${atLeast.toFixed(2)}x` : atMost && `at most ${figure(atMost, unit)}`;
  return [
    task,
    runtime,
    figure(ours, unit),
    peer ? `${peer.name}: ${figure(peer.value, unit)}` : "",
    peer ? `${speedUp(finding).toFixed(2)}x` : "",
    aim ? `${aim}, ${met ? "met" : "**missed**"}` : "",
  ];
}

/** A finding on one line. */
export function describeFinding(finding) {
  const [task, runtime, ours, peer, ratio, aim] = cells(finding)
    .map((cell) => cell.replace(/`|\*\*(?=missed|$)/g, ""));
  return `${runtime}: ${task}: ${ours}${peer && `, ${ratio} ${peer}`}${aim && ` (aim: ${aim})`}`;
}

function table(findings) {
  const tasks = [...new Set(findings.map(({ task }) => task))];
  const rows = tasks.flatMap((task) => findings.filter((finding) => finding.task === task));
  const head = ["Task", "On", "Ours", "Against", "Speed-up", "Aim"];
  return [head, head.map(() => "-"), ...rows.map(cells)].map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}

function chart(results) {
  const LEFT = 250, WIDTH = 380, ROW = 40, BAR = 14;
  const bars = HEADLINES.flatMap(([topic, task, peer], row) =>
    Object.keys(COLOURS).map((runtime, index) => {
      const finding = results[topic].find((found) =>
        found.task === task && found.runtime === runtime && found.peer.name.startsWith(peer)
      );
      return { runtime, ratio: speedUp(finding), y: 36 + row * ROW + index * (BAR + 1) };
    })
  );
  const scale = WIDTH / Math.max(...bars.map(({ ratio }) => ratio));
  const height = 50 + HEADLINES.length * ROW, even = Math.round(LEFT + scale);
  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}"${more}>${words}</text>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="720" height="${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="720" height="${height}" fill="#fff"/>`,
    text(10, 20, "Times as fast as each peer, on 2 cores", ' font-weight="bold"'),
    `<path d="M${even} 30V${height - 18}" stroke="#999"/>`,
    text(even, height - 5, "the peer", ' text-anchor="middle" fill="#666"'),
    ...HEADLINES.map((headline, row) =>
      text(LEFT - 8, 55 + row * ROW, headline[3], ' text-anchor="end"')
    ),
    ...bars.flatMap(({ runtime, ratio, y }) => {
      const width = Math.round(ratio * scale);
      return [
        `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR}" fill="${
          COLOURS[runtime]
        }" opacity="0.85"/>`,
        text(LEFT + width + 5, y + 11, `${ratio.toFixed(1)}x ${runtime}`),
      ];
    }),
    "</svg>\n",
  ].join("\n");
}

/** Rewrites the table under each `<!-- TOPIC -->` of the page, and the chart. */
export function writeBenchmarkDocs() {
  const results = JSON.parse(readFileSync(RESULTS, "utf8"));
  const page = readFileSync(PAGE, "utf8").replace(
    /^<!-- ([\w-]+) -->\n(\n(\|.*\n)+)?/gm,
    (old, topic) => results[topic] ? `<!-- ${topic} -->\n\n${table(results[topic])}\n` : old,
  );
  writeFileSync(PAGE, page);
  writeFileSync(CHART, chart(results));
  run(DENO, ["fmt", "-q", PAGE, CHART, RESULTS]);
}
