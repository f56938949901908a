// `open()`: the functions of the other facade files, with `this` bound to a backend of its own.

import { BACKEND, backendOf, bindAll } from "../runtime/binding.ts";
import { selectBackend } from "../runtime/select.ts";
import type { Capabilities } from "../src/sys/backend.ts";
import type { OpenOptions } from "../wasm/preview1/options.ts";
import * as dir from "./dir.ts";
import * as files from "./files.ts";
import * as lock from "./lock.ts";
import * as stdFs from "./std-fs.ts";
import * as text from "./text.ts";
import * as yp from "./yp.ts";

export type { BackendName, Capabilities } from "../src/sys/backend.ts";
export type * from "../wasm/preview1/options.ts";

/** The whole API, bound to one backend. */
export interface Underfoot
  extends
    Readonly<typeof import("./dir.ts")>,
    Readonly<typeof import("./files.ts")>,
    Readonly<typeof import("./lock.ts")>,
    Readonly<typeof import("./yp.ts")> {
  /** What this backend is and can do. */
  readonly capabilities: typeof capabilities;
  /** What `underfoot/text` exports. */
  readonly text: typeof import("./text.ts");
  /** What `underfoot/std-fs` exports. */
  readonly stdFs: typeof import("./std-fs.ts");
}

/**
 * Tells which backend the top-level functions use, why, and what it can do.
 *
 * @throws {UnsupportedError} If `UNDERFOOT_BACKEND` names a backend that does not work here.
 * @example
 * ```ts
 * import { capabilities } from "underfoot";
 *
 * const { backend, reason } = capabilities();
 * console.log(`${backend}: ${reason}`);
 * ```
 */
export function capabilities(this: unknown): Capabilities {
  return { ...backendOf(this).capabilities };
}

/**
 * Returns the whole API bound to a backend of its own, such as one that sees only some directories.
 *
 * @throws {UnsupportedError} If the backend asked for does not work here.
 * @throws {SysError} If a preopen is not a directory.
 * @example
 * ```ts
 * import { open } from "underfoot";
 *
 * const confined = open({ preopens: { "/logs": "logs" } });
 * for (const { path } of confined.walk("/logs")) console.log(path); // => /logs/app.log
 * ```
 */
export function open(options: OpenOptions = {}): Underfoot {
  const binding = { [BACKEND]: selectBackend(options) };
  const bound = <Module extends object>(module: Module): Module => {
    return bindAll(module, (call) => call.bind(binding));
  };
  // Under another name, or a bundler would make it `class YpClient extends YpClient`.
  const Unbound = yp.YpClient;
  return {
    ...bound({ capabilities, ...dir, ...files, ...lock, ...yp }),
    YpClient: Object.assign(class YpClient extends Unbound {}, binding),
    text: bound(text),
    stdFs: bound(stdFs),
  };
}
