// `npm run fuzz -- [--seconds N] [WORD...]`: runs Jazzer.js on each tests/fuzz/*.fuzz.ts, or on those
// whose name has one of the words. A target exports `fuzz(bytes)`, which throws on a finding, and
// `seeds`, some valid inputs. What was learned, and each input that failed, stays in .tools/fuzz.

import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { installCondaPackages } from "./conda.mjs";
import { installNpmPackage, installNpmTools, ROOT, run } from "./tools.mjs";

const SUFFIX = ".fuzz.ts";
const LIMITS = ["-max_len=4096", "-rss_limit_mb=1024", "-print_final_stats=1", "-verbosity=0"];

const { values, positionals: words } = parseArgs({
  options: { seconds: { type: "string", default: "300" } },
  allowPositionals: true,
});
installNpmTools();
const { build } = await import("esbuild");

const names = readdirSync(join(ROOT, "tests/fuzz")).filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length))
  .filter((name) => words.length === 0 || words.some((word) => name.includes(word)));
if (names.length === 0) throw new Error(`No fuzz target matches ${words.join(" ")}`);

const jazzer = installNpmPackage("@jazzer.js/core", "4.0.0");
const [node, ...nodeArgs] = nodeForJazzer();
for (const name of names) {
  const folder = join(ROOT, ".tools/fuzz", name), corpus = join(folder, "corpus");
  const outfile = join(folder, "target.cjs");
  mkdirSync(corpus, { recursive: true });
  // Jazzer.js instruments CommonJS only.
  const entryPoints = [join(ROOT, "tests/fuzz", name + SUFFIX)];
  // Else the "sideEffects" of package.json would drop an import that is there for its effect.
  const options = { entryPoints, outfile, bundle: true, ignoreAnnotations: true };
  await build({ ...options, platform: "node", target: "node20" });
  /** @type {{ seeds: (string | Uint8Array)[], fuzz(bytes: Uint8Array): unknown }} */
  const { seeds, fuzz } = (await import(pathToFileURL(outfile).href)).default;
  seeds.forEach((seed, index) => writeFileSync(join(corpus, `seed-${index}`), seed));
  console.error(`Fuzzing ${name} for ${values.seconds} s...`);
  run(node, [
    ...nodeArgs,
    // Else V8 lets garbage pile up past the memory limit.
    "--max-old-space-size=512",
    join(jazzer, "dist/cli.js"),
    ...[outfile, corpus, "--timeout=10000", "--disableBugDetectors=.*"],
    ...fuzz.constructor.name === "AsyncFunction" ? [] : ["--sync"],
    "--",
    ...[`-max_total_time=${values.seconds}`, ...LIMITS],
  ], { cwd: folder });
}

/** Jazzer.js's addon needs glibc 2.38. On an older system, Node is started on a newer copy. */
function nodeForJazzer() {
  const report =
    /** @type {{ header: { glibcVersionRuntime?: string } }} */ (process.report.getReport());
  const minor = Number(report.header.glibcVersionRuntime?.split(".")[1] ?? Infinity);
  if (minor >= 38 || process.arch !== "x64") return [process.execPath];
  const prefix = installCondaPackages(["sysroot_linux-64=2.39", "libstdcxx"]);
  const glibc = join(prefix, "x86_64-conda-linux-gnu/sysroot/lib64");
  const libraries = ["--library-path", `${glibc}:${join(prefix, "lib")}`];
  return [join(glibc, "ld-linux-x86-64.so.2"), ...libraries, process.execPath];
}
