// The benchmark's findings as text, as the tables of docs/benchmarks.md, and as the README's chart.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DENO, ROOT, run } from "./tools.mjs";

/** @import { Finding } from "../bench/harness.ts" */

/** The saved findings, by topic. */
export const RESULTS = join(ROOT, "bench/results.json");

const PAGE = join(ROOT, "docs/benchmarks.md"), CHART = join(ROOT, "docs/benchmarks.svg");
/** The chart's rows: a topic, a task, the start of a peer's name, and a label. */
const HEADLINES = [
  ["walk", "`listPaths`, system tree", "fdir", "listPaths, against fdir"],
  ["glob", 'Glob, threads "auto", system tree', "tinyglobby", "glob, against tinyglobby"],
  ["commands", "`find`, system tree", "fd", "find, against fd"],
  ["commands", "`find --gitignore`, project", "rg", "find --gitignore, against ripgrep"],
  ["commands", "`du -s`, system tree", "GNU du", "du -s, against GNU du"],
  ["copy", "`copy`, ext4", "cp -a", "copy, against cp -a"],
  ["watch", "Load, and watch 76,000 entries", "@parcel", "watch, against @parcel/watcher"],
];
/**
 * Which findings of a topic the page has, by "TASK, against PEER". The others are for tuning: more
 * sizes and forms, floors written in C, and ourselves with other options.
 * @type {Record<string, RegExp>}
 */
const SHOWN = {
  walk: /^`listPaths`, (system|76,000|800)|^`walk`.*system tree, against fdir/,
  glob: /system tree/,
  loading: /underfoot\/dir|bundle/,
  commands: /^`(find|du -s)`|gitignore/,
  "walk-warm": /^(`listPaths`|`walk`, one thread), against fdir( a?sync)?$/,
  slow: /against fdir/,
  scale: /^(First|Peak memory for ten.*`walk`)/,
  wasi: /^Every path( without \/proc)?, with `listPaths`/,
  sandbox: /^(Build|Run a cached|Collect|Size)/,
  copy:
    /^(?!`removeAsync).*tmpfs|^`(copy|remove)`, ext4, against (cp -a|rm -rf)|^Peak|hold.*copyAsync/,
  files: /^Replace/,
  watch: /^(Load|Peak)/,
  locks: /^(Lock and release, async|Hand-over|Lock recovery)/,
  process: /^(Pipe|Run a program that does nothing, against|Read)/,
  rpc: /our client and server/,
  yp: /^(One|`matchMany|`all)/,
  ypserve: /^A new user/,
};
/** Ratios move by more than this between runs, so a smaller one names no winner. */
const LEVEL = 1.1;
/** @type {Record<string, string>} */
const COLOURS = { Deno: "#2f6fde", Bun: "#e08a1e" };

/** @param {Finding} finding */
function speedUp({ ours, peer, unit }) {
  if (!peer) throw new Error("A speed-up needs a peer");
  return unit.endsWith("/s") ? ours / peer.value : peer.value / ours;
}

/** @param {number} value */
function figure(value) {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}

/**
 * Who wins and by what factor, then our figure and the peer's. A size has no factor.
 * @param {Finding} finding
 */
function cell(finding) {
  const { ours, peer, unit } = finding;
  if (!peer) return `${figure(ours)} ${unit}`;
  const figures = `${figure(ours)}/${figure(peer.value)} ${unit}`, ratio = speedUp(finding);
  if (unit.endsWith("B")) return figures;
  const factor = Math.max(ratio, 1 / ratio), winner = ratio > 1 ? "ours" : `**${peerOf(finding)}**`;
  return `${factor < LEVEL ? "level" : `${winner} ${factor.toFixed(1)}x`} (${figures})`;
}

/** @param {Finding} finding */
function titleOf({ task, peer }) {
  return peer ? `${task}, against ${peer.name}` : task;
}

/**
 * A finding on one line.
 * @param {Finding} finding
 */
export function describeFinding(finding) {
  return `${finding.runtime}: ${titleOf(finding)}: ${cell(finding)}`;
}

/**
 * The peer without its form, since each runtime may have another fastest one.
 * @param {Finding} finding
 */
function peerOf({ peer }) {
  return peer?.name.replace(/ a?sync$/, "");
}

/**
 * A row for each task and peer, and a column for each runtime.
 * @param {Finding[]} findings
 */
function table(findings) {
  const runtimes = [...new Set(findings.map(({ runtime }) => runtime))];
  const rows = [...new Set(findings.map(({ task }) => task))].flatMap((task) => {
    const same = findings.filter((finding) => finding.task === task);
    return [...new Set(same.map(peerOf))].map((name, index) => [
      index === 0 ? task : "",
      name ?? "",
      ...runtimes.map((runtime) => {
        const found = same.find((one) => one.runtime === runtime && peerOf(one) === name);
        return found ? cell(found) : "";
      }),
    ]);
  });
  const head = ["Task", "Against", ...runtimes];
  return [head, head.map(() => "-"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
}

/** @param {Record<string, Finding[]>} results */
function chart(results) {
  const LEFT = 220, WIDTH = 410, ROW = 40, BAR = 14;
  const bars = HEADLINES.flatMap(([topic, task, peer], row) =>
    Object.keys(COLOURS).map((runtime, index) => {
      const finding = results[topic].find((found) =>
        found.task === task && found.runtime === runtime && found.peer?.name.startsWith(peer)
      );
      if (!finding) throw new Error(`The chart needs "${task}" against ${peer} on ${runtime}`);
      return { runtime, ratio: speedUp(finding), y: 36 + row * ROW + index * (BAR + 1) };
    })
  );
  const scale = WIDTH / Math.max(...bars.map(({ ratio }) => ratio));
  const height = 50 + HEADLINES.length * ROW, even = Math.round(LEFT + scale);
  /** @type {(x: number, y: number, words: string, more?: string) => string} */
  const text = (x, y, words, more = "") => `<text x="${x}" y="${y}"${more}>${words}</text>`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="720" height="${height}" font-family="sans-serif" font-size="12">`,
    `<rect width="720" height="${height}" fill="#fff"/>`,
    text(10, 20, "Times as fast as each peer, in a new process on 2 cores", ' font-weight="bold"'),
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

/** Rewrites the table under each `<!-- TOPIC... -->` of the page, and the chart. */
export function writeBenchmarkDocs() {
  const results = JSON.parse(readFileSync(RESULTS, "utf8"));
  const shown = (/** @type {string} */ topic) =>
    /** @type {Finding[]} */ (results[topic] ?? [])
      .filter((finding) => SHOWN[topic]?.test(titleOf(finding)) ?? true);
  const page = readFileSync(PAGE, "utf8").replace(
    /^<!-- ([\w -]+) -->\n(\n(\|.*\n)+)?/gm,
    (_, topics) => `<!-- ${topics} -->\n\n${table(topics.split(" ").flatMap(shown))}\n`,
  );
  writeFileSync(PAGE, page);
  if (HEADLINES.every(([topic]) => results[topic])) writeFileSync(CHART, chart(results));
  run(DENO, ["fmt", "-q", PAGE, CHART, RESULTS]);
}
