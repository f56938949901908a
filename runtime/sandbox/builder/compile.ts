// A build that has no manifest to go by: it bundles, and makes a component unless one has that source.

import type { Backend } from "../../../src/sys/backend.ts";
import { abortable } from "../../../src/sys/clock.ts";
import { dirName, joinPath } from "../../../src/sys/path.ts";
import { builtin } from "../../host.ts";
import { Access } from "./access.ts";
import { bundle } from "./bundle.ts";
import { cached, sha256 } from "./cache.ts";
import { type Esbuild, ScriptError } from "./esbuild.ts";
import { Inputs } from "./inputs.ts";
import { keepManifest } from "./manifest.ts";
import { COMMAND_FILE } from "./own-files.ts";
import { type Built, COMMAND, type Job } from "./request.ts";
import { openSources } from "./sources.ts";
import { findPackage, notInstalled, toolsDirectory, VERSIONS } from "./tools.ts";
import { WORLD } from "./top.ts";

/** A backstop for what makes esbuild wait where no hook sees it. Bundling takes about a second. */
const MAX_BUNDLING_MS = 120_000;

interface Componentizer {
  componentize(
    options: { witPath: string; jsSource: string; sync: boolean },
  ): Promise<{ component: Uint8Array }>;
}

/** The last component that was begun. Each takes every core and much memory, so they take turns. */
let queue: Promise<unknown> = Promise.resolve();

/** As `buildScript`, and it leaves a manifest where it can. */
export async function compile(backend: Backend, job: Job): Promise<Built> {
  const signal = job.signal ?? new AbortController().signal;
  signal.throwIfAborted();
  try {
    // After an abort, the work goes on until it looks itself.
    return { component: await abortable(makeComponent(backend, job, signal), signal) };
  } catch (error) {
    if (error instanceof ScriptError) return { error: error.message };
    throw error;
  }
}

async function makeComponent(backend: Backend, job: Job, signal: AbortSignal): Promise<string> {
  const [esbuildPath, componentizerPath] = Object.keys(VERSIONS).map((name: string): string => {
    const place = findPackage(backend, name);
    if (place === undefined) throw notInstalled(backend);
    return builtin("fs").realpathSync(joinPath(place, `node_modules/${name}`));
  });
  const inputs = new Inputs(backend.files, job.cwd, dirName(toolsDirectory(backend)));
  const sources = await openSources(backend, job.top, inputs, signal), world = sources.read(WORLD);
  const script = job.script === COMMAND ? sources.pathOf(COMMAND_FILE) : job.script;
  const access = new Access({ ...job, script });
  const jsSource = await withEsbuild(
    esbuildPath,
    signal,
    (esbuild: Esbuild) =>
      bundle({ backend, esbuild, script, cwd: job.cwd, sources, inputs, access }),
  );

  const name = `${await sha256([VERSIONS["componentize-qjs"], world, jsSource].join("\0"))}.wasm`;
  const component = await cached(backend, name, (partial: string): Promise<void> => {
    const turn = queue.then(() => {
      signal.throwIfAborted();
      return componentize(componentizerPath, world, jsSource, partial);
    });
    queue = turn.catch(() => {});
    return turn;
  });
  const stamps = inputs.stamps(), remote = await sources.remote();
  if (stamps) {
    const manifest = { key: job.key, component: name, granted: [...access.needed], stamps, remote };
    // The component is there, so a cache that is full or read-only costs only time.
    await keepManifest(backend, manifest).catch(() => {});
  }
  return component;
}

async function componentize(
  tool: string,
  world: string,
  jsSource: string,
  out: string,
): Promise<void> {
  const fs = builtin("fs"), witPath = `${out}.wit`;
  const { componentize } = builtin("module").createRequire(tool)(tool) as Componentizer;
  try {
    fs.writeFileSync(witPath, world);
    // Without the async ABI, which is not part of WASI 0.2.
    const { component } = await componentize({ witPath, jsSource, sync: true });
    fs.writeFileSync(out, component, { flag: "wx" });
  } catch (error) {
    // QuickJS refuses some code that esbuild lets through, such as a bad regular expression.
    const fault = /Failed to declare JavaScript module: (.*)/.exec((error as Error).message);
    throw fault ? new ScriptError(`QuickJS cannot compile it: ${fault[1]}`) : error;
  } finally {
    fs.rmSync(witPath, { force: true });
  }
}

/** Calls `use` with an esbuild of its own, so that stopping it ends no other build, nor the user's. */
async function withEsbuild<T>(
  tool: string,
  signal: AbortSignal,
  use: (esbuild: Esbuild) => Promise<T>,
): Promise<T> {
  signal.throwIfAborted();
  const load = builtin("module").createRequire(tool), main = load.resolve(tool);
  const shared = load.cache[main];
  delete load.cache[main];
  const esbuild = load(main) as Esbuild;
  if (shared) load.cache[main] = shared;
  else delete load.cache[main];

  const late = new AbortController(),
    timer = setTimeout(() => {
      late.abort(new ScriptError(`its imports were not read in ${MAX_BUNDLING_MS / 1000} seconds`));
    }, MAX_BUNDLING_MS);
  let isStopped = false;
  // A call after `stop` would start its process again.
  const unlessStopped = (): Esbuild => {
    if (isStopped) throw new Error("the build was stopped");
    return esbuild;
  };
  try {
    const result = use({
      build: (options) => unlessStopped().build(options),
      transform: (code, options) => unlessStopped().transform(code, options),
      stop: esbuild.stop,
    });
    return await abortable(abortable(result, late.signal), signal);
  } finally {
    isStopped = true;
    clearTimeout(timer);
    await esbuild.stop();
  }
}
