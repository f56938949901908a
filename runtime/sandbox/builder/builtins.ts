// What a script has of Node's modules and of the web's globals, where it is bundled only on use.

import { builtin } from "../../host.ts";

/** The npm packages that the files named here import, at the versions that are tested. */
export const POLYFILLS: Readonly<Record<string, string>> = {
  "buffer": "6.0.3",
  "core-js": "3.52.0",
  "web-streams-polyfill": "4.5.1",
};

/** Globals that come from a package. */
export interface Polyfill {
  /** The module that installs them, from the package's top. */
  readonly file: string;
  /** The key of `POLYFILLS` that it imports. */
  readonly package: string;
  /** What the text of a file that needs them has. */
  readonly mention: RegExp;
}

const GLOBALS = "wasm/component/globals";

const polyfill = (name: string, from: string, mention: RegExp): Polyfill => ({
  file: `${GLOBALS}/polyfills/${name}.ts`,
  package: from,
  mention,
});

const ON_MENTION: readonly Polyfill[] = [
  polyfill("async-disposable-stack", "core-js", /\bAsyncDisposableStack\b/),
  polyfill("buffer", "buffer", /\bBuffer\b/),
  polyfill(
    "streams",
    "web-streams-polyfill",
    /\b(?:Readable|Writable|Transform|Text(?:De|En)coder)Stream|\.(?:read|writ)able(?:\?\.)?\(/,
  ),
  polyfill("structured-clone", "core-js", /\bstructuredClone\b/),
  polyfill("url", "core-js", /\b(?:URLS|s)earchParams\b/),
];

const MODULES: ReadonlyMap<string, string> = new Map([
  ["node:buffer", "polyfills/buffer.ts"],
  ["node:path", "node-path.ts"],
  ["node:path/posix", "node-path.ts"],
  ["node:process", "node-process.ts"],
  ["path", "node-path.ts"],
  ["path/posix", "node-path.ts"],
  ["process", "node-process.ts"],
]);

/** Every file that is named here, from the package's top. */
export const BUILTIN_FILES: readonly string[] = [
  ...ON_MENTION.map(({ file }: Polyfill) => file),
  ...Array.from(MODULES.values(), (file: string) => `${GLOBALS}/${file}`),
];

/** What to do without each of Node's modules. */
const ADVICE: Readonly<Record<string, string>> = {
  "fs": "Use underfoot/files and underfoot/dir.",
  "readline": "Use readLines of underfoot/text.",
  "child_process cluster worker_threads": "A script there can start no program or thread.",
  "crypto": "The global crypto has getRandomValues and randomUUID; for hashes, use a package " +
    "in plain JavaScript, such as @noble/hashes.",
  "url querystring": "Use the globals URL and URLSearchParams, and import.meta.filename.",
  "os": "Use process.env, and underfoot/files for temporary files.",
  "net dgram dns tls http https http2":
    "Its only network clients are underfoot/rpc and underfoot/yp.",
  "stream": "Use async iterables, or the globals ReadableStream, WritableStream and " +
    "TransformStream.",
  "events": 'Use the global EventTarget, or install the package events and import "events".',
  "util string_decoder": "Use the globals TextDecoder, TextEncoder, structuredClone and console; " +
    "arguments are in process.argv.",
  "timers": "Use the globals setTimeout and setInterval.",
  "perf_hooks": "Use the global performance.now.",
  "console": "Use the global console.",
  "tty": "Use isTTY of process.stdin and process.stdout.",
  "zlib": "Use a package in plain JavaScript, such as fflate.",
  "assert": "Throw an Error, or use a package in plain JavaScript, such as uvu/assert.",
  "module": "Use import; all that a script imports is bundled with it.",
  "path": "Use node:path, which has POSIX paths only.",
  "buffer": `Install the package buffer@${POLYFILLS.buffer}.`,
};

const GENERAL_ADVICE = "Of a runtime's modules it has node:buffer, node:path and node:process; " +
  "use underfoot, or a package in plain JavaScript.";

/**
 * The polyfills that a file's text mentions. A look at names would miss `url.searchParams` and
 * `globalThis.Buffer`; a mention in a comment only makes the component larger.
 */
export function polyfillsFor(source: string): Polyfill[] {
  return ON_MENTION.filter(({ mention }: Polyfill) => mention.test(source));
}

/** The file, from the package's top, that stands for one of a runtime's modules, or why none does. */
export function resolveBuiltin(
  specifier: string,
): { file: string } | { error: string } | undefined {
  const file = MODULES.get(specifier);
  if (file !== undefined) return { file: `${GLOBALS}/${file}` };
  // A bare name may be a package, or be optional, so it is the bundler's to resolve.
  return /^(?:node|bun):/.test(specifier) ? { error: explainMissing(specifier)! } : undefined;
}

/** Why an import that could not be resolved is missing, if it is one of a runtime's modules. */
export function explainMissing(specifier: string): string | undefined {
  if (!/^(?:node:|bun(?::|$))/.test(specifier) && !builtin("module").isBuiltin(specifier)) {
    return undefined;
  }
  const name = /^(?:node:)?(\w*)/.exec(specifier)![1];
  const names = Object.keys(ADVICE).find((names: string) => names.split(" ").includes(name));
  return `${specifier} cannot be imported in the sandbox. ${
    names ? ADVICE[names] : GENERAL_ADVICE
  }`;
}
